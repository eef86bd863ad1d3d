package evrythng_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter/internal/frontends/evrythng"
	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/internal/schemafile"
)

func Example() {
	config, dialect := parse.NewConfig(schemafile.Preset("evrythng-thngs")), evrythng.Dialect
	q, err := config.Run(context.Background(), dialect.Target.Naming, []byte(`!name=a&!name=b`), dialect.Read)
	if err != nil {
		log.Fatal(err)
	}
	written, err := rewrite.Request{Config: config, Target: dialect.Target, Query: q}.Exact()
	fmt.Println(written.Text, err)
	// Output: !name=a,b <nil>
}
