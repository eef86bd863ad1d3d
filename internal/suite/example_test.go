package suite_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter/internal/suite"
)

func ExampleRun() {
	report, err := suite.Run(context.Background(), suite.Memory)
	fmt.Println(err, report.Err())
	// Output: <nil> <nil>
}
