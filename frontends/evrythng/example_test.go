package evrythng_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/evrythng"
)

func Example() {
	schema, _ := polyfilter.Preset("evrythng-thngs")
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(evrythng.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte(`!name=a&!name=b`)))
	// Output: NOT (name IN ("a", "b")) <nil>
}
