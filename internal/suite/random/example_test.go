package random_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/suite/random"
)

func Example() {
	first, again := random.Storage{}.Records(1, 2), random.Storage{}.Records(1, 2)
	fmt.Println(len(first), string(first[1]) == string(again[1]))
	// Output: 2 true
}
