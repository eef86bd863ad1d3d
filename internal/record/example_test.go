package record_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/record"
)

func Example() {
	datum := record.Decoded(map[string]any{"a": map[string]any{"b": 0}})
	fmt.Println(datum.At([]string{"a", "b"}).Present(), datum.At([]string{"a", "c"}).Present())
	// Output: true false
}
