package dialects_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/dialects"
)

func ExampleDetect() {
	found, _ := dialects.Detect(`{"search": "pump"}`)
	fmt.Println(found[0].Name, found[1].Name)
	// Output: akenza siemens
}
