package cli_test

import (
	"fmt"
	"os"

	"github.com/polyfilter/polyfilter/internal/cli"
)

func ExampleRun() {
	fmt.Println(cli.Run([]string{"check", "name=a*"}, nil, os.Stdout, os.Stderr))
	// Output:
	// valid evrythng: name STARTS WITH "a"
	// 0
}
