package cognite_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter/internal/frontends/cognite"
	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/internal/schemafile"
)

func Example() {
	config, dialect := parse.NewConfig(schemafile.Preset("cognite-assets")), cognite.General
	q, err := config.Run(context.Background(), dialect.Target.Naming, []byte(`{"not":{"not":{"in":{"property":["id"],"values":[4]}}}}`), dialect.Read)
	if err != nil {
		log.Fatal(err)
	}
	written, err := rewrite.Request{Config: config, Target: dialect.Target, Query: q}.Exact()
	fmt.Println(written.Text, err)
	// Output: {"equals":{"property":["id"],"value":4}} <nil>
}
