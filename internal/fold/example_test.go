package fold_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/fold"
)

func Example() {
	fmt.Println(fold.Spellings("äb", fold.LowerASCII, 4))
	fmt.Println(fold.Pattern("b.7", fold.Regexp))
	// Output:
	// [äb Äb] true
	// [bB]\.7
}
