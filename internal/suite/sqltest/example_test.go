package sqltest_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/internal/suite/sqltest"
	"github.com/polyfilter/polyfilter/ir"
)

func ExampleRecord() {
	q := &ir.Query{Schema: schemafile.Preset("cognite-assets")}
	fmt.Println(string(sqltest.Record(q, map[string]string{"id": "7", "name": "Fan"})))
	// Output: {"id":7}
}
