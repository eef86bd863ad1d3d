package akenza_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/akenza"
)

func Example() {
	schema, _ := polyfilter.Preset("akenza-assets")
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(akenza.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte(`{"field":"name","predicate":"IS_NULL"}`)))
	// Output: NOT (name EXISTS) <nil>
}
