package phrase_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/phrase"
)

func ExampleSuggest() {
	fmt.Println(phrase.Suggest("wieght", []string{"name", "weight"}))
	// Output: did you mean "weight"?
}
