package irjson_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter/internal/frontends/irjson"
	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/internal/schemafile"
)

func Example() {
	config, dialect := parse.NewConfig(schemafile.Preset("evrythng-thngs")), irjson.Dialect
	q, err := config.Run(context.Background(), dialect.Target.Naming, []byte(`{"version":1,"filter":{"op":"not","operand":{"op":"false"}}}`), dialect.Read)
	if err != nil {
		log.Fatal(err)
	}
	written, err := rewrite.Request{Config: config, Target: dialect.Target, Query: q}.Exact()
	fmt.Println(written.Text, err)
	// Output: {"version":1,"filter":{"op":"true"}} <nil>
}
