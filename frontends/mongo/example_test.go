package mongo_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/mongo"
)

func Example() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {name: string, site: string}"))
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(mongo.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte("{name: /^pump/i, site: null}")))
	// Output: name STARTS WITH "pump" IGNORING CASE AND NOT (site EXISTS) <nil>
}
