package memstore_test

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func Example() {
	records := []json.RawMessage{[]byte(`{"id":1,"tags":["wet","new"]}`), []byte(`{"id":2,"tags":["wet"]}`)}
	described, _ := memstore.Describe(records)
	schema, _ := ir.NewSchema(described.Spec)
	store, _ := memstore.Open(schema, records)

	q, _ := ir.NewQuery(schema)
	q, _ = q.Counting(ir.CountValues, "tags")
	counts, _, _ := store.Count(context.Background(), q)
	fmt.Println(counts.Values)
	// Output: [{"wet" 2} {"new" 1}]
}
