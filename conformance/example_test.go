package conformance_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/polyfilter/polyfilter/conformance"
	"github.com/polyfilter/polyfilter/ir"
)

// This backend ignores the filter. One that passes is in examples/backend.
func ExampleTestBackend() {
	careless := func(_ context.Context, _ *ir.Schema, records []json.RawMessage) (conformance.Search, error) {
		return func(context.Context, *ir.Query) ([]json.RawMessage, error) { return records, nil }, nil
	}
	err := conformance.TestBackend(context.Background(), careless)
	fmt.Println(strings.Contains(err.Error(), "devices/siemens/siemens-after: got 47 ids, want 4"))
	// Output: true
}
