package ir_test

import (
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter/ir"
)

func Example() {
	schema, err := ir.NewSchema(ir.SchemaSpec{Fields: []ir.Field{
		{Name: "owner", Type: ir.String},
		{Name: "groups", Type: ir.String, Shape: ir.List, Hidden: true},
		{Name: "deleted", Type: ir.Time},
	}})
	if err != nil {
		log.Fatal(err)
	}
	q, err := (&ir.Query{Schema: schema}).Restrict(
		ir.AnyOf(ir.Equal("owner", "ada"), ir.Equal("groups", "ops", "qa")),
		ir.NoneOf(ir.Present("deleted")),
	)
	fmt.Println(q, err)
	// Output: (owner = "ada" OR groups[*] IN ("ops", "qa")) AND NOT (deleted EXISTS) <nil>
}
