package textfile_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/textfile"
)

func ExampleRepair() {
	text, warning, err := textfile.Repair([]byte("M\xfchle"))
	fmt.Println(string(text), warning.Code, err)
	// Output: Mühle legacy-encoding <nil>
}
