package isotime_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/isotime"
)

func ExampleParse() {
	reading, ok := isotime.Parse("2024-03-04 10:00+02")
	fmt.Println(reading.Time.Format(isotime.Millis), ok)
	// Output: 2024-03-04T08:00:00.000Z true
}
