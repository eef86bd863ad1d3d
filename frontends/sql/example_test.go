package sql_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/sql"
)

func Example() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {status: string}"))
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(sql.Dialect().Name())
	fmt.Println(t.Parse(context.Background(), name, []byte("status <> 'idle'")))
	// Output: status EXISTS AND NOT (status = "idle") <nil>
}
