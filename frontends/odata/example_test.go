package odata_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/odata"
)

func Example() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {status: string}"))
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(odata.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte("not contains(status,'idle')")))
	// Output: status EXISTS AND NOT (status CONTAINS "idle") <nil>
}
