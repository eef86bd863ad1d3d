package backend_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

	"github.com/polyfilter/polyfilter/conformance"
	"github.com/polyfilter/polyfilter/examples/backend"
	"github.com/polyfilter/polyfilter/ir"
)

func load(_ context.Context, _ *ir.Schema, texts []json.RawMessage) (conformance.Search, error) {
	records := make([]backend.Record, len(texts))
	for i, text := range texts {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&records[i]); err != nil {
			return nil, err
		}
	}
	return func(_ context.Context, q *ir.Query) ([]json.RawMessage, error) {
		found, err := backend.Find(q, records)
		rows := make([]json.RawMessage, len(found))
		for i := 0; i < len(found) && err == nil; i++ {
			rows[i], err = json.Marshal(found[i])
		}
		return rows, err
	}, nil
}

func Example() {
	fmt.Println(conformance.TestBackend(context.Background(), load))
	// Output: <nil>
}
