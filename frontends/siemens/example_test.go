package siemens_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/siemens"
)

func Example() {
	schema, _ := polyfilter.Preset("siemens-assets")
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(siemens.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte(`{"name":{"like":"Fan%"}}`)))
	// Output: name STARTS WITH "Fan" <nil>
}
