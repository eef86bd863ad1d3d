package memory_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
)

func Example() {
	schema, err := polyfilter.Preset("akenza-assets")
	if err != nil {
		log.Fatal(err)
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		log.Fatal(err)
	}
	q, err := t.Parse(context.Background(), polyfilter.Akenza, []byte(`{"field": "name", "predicate": "NOT_EQUALS", "values": ["äpfel"]}`))
	if err != nil {
		log.Fatal(err)
	}
	filter, err := memory.Compile(q)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(filter.Match(map[string]any{"name": "ÄPFEL"}), filter.Match(map[string]any{"name": "apfel"}), filter.Match(map[string]any{}))
	// Output: false true true
}
