package akenza_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter/internal/frontends/akenza"
	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/internal/schemafile"
)

func Example() {
	config, dialect := parse.NewConfig(schemafile.Preset("akenza-assets")), akenza.Dialect
	q, err := config.Run(context.Background(), dialect.Target.Naming, []byte(`{"field":"name","predicate":"is_null"}`), dialect.Read)
	if err != nil {
		log.Fatal(err)
	}
	written, err := rewrite.Request{Config: config, Target: dialect.Target, Query: q}.Exact()
	fmt.Println(written.Text, err)
	// Output: {"field":"name","predicate":"IS_NULL","values":[]} <nil>
}
