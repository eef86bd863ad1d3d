package frontends_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/ir"
)

// prefixes is a dialect in which each word is a prefix that the name may have.
type prefixes struct{}

func (prefixes) Name() string { return "prefixes" }

func (prefixes) Read(r *frontends.Reader) (ir.Expr, error) {
	var alternatives []ir.Expr
	for word := range strings.FieldsSeq(r.Input()) {
		alternatives = append(alternatives, r.Match(frontends.Token{Text: "name"}, ir.Prefix, frontends.Token{Text: word}))
	}
	return r.Or(alternatives...), nil
}

func Example() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {name: string}"))
	t, _ := polyfilter.New(schema, polyfilter.WithDialect(prefixes{}))
	fmt.Println(t.Parse(context.Background(), "prefixes", []byte("Pump Fan")))
	// Output: name STARTS WITH "Pump" OR name STARTS WITH "Fan" <nil>
}
