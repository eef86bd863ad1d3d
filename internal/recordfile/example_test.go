package recordfile_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/polyfilter/polyfilter/internal/recordfile"
	"github.com/polyfilter/polyfilter/internal/textfile"
)

func Example() {
	text, err := textfile.Open(strings.NewReader("{\"items\": [\n{\"n\":1}]}"))
	if err != nil {
		log.Fatal(err)
	}
	records := recordfile.New(text, func(string) bool { return false })
	for found := range records.All {
		fmt.Println(records.Line, string(found))
	}
	// Output: 2 {"n":1}
}
