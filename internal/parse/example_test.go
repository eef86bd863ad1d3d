package parse_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/internal/schemafile"
)

func Example() {
	// This dialect is the name of a field that must have a value.
	read := func(p *parse.Parser, text parse.Text) {
		p.Require(p.Exists(text.Where(), p.Field(text.S, text.Where())))
	}
	fmt.Println(parse.NewConfig(schemafile.Preset("cognite-assets")).Run(context.Background(), "tiny", []byte("source"), read))
	// Output: source EXISTS <nil>
}
