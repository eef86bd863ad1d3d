package irjson_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/irjson"
)

func Example() {
	schema, _ := polyfilter.Preset("siemens-assets")
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(irjson.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte(`{"version":1,"filter":{"op":"exists","path":["name"]}}`)))
	// Output: name EXISTS <nil>
}
