package schemafile_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/schemafile"
)

func ExampleParse() {
	_, err := schemafile.Parse("fields: {deviceId: string}\nkey: device_id")
	fmt.Println(err)
	// Output: 2:1: key names "device_id", which is not among the fields; did you mean "deviceId"?
}
