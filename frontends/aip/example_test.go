package aip_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/aip"
)

func Example() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {status: string}"))
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(aip.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte("status != idle")))
	// Output: NOT (status = "idle") <nil>
}
