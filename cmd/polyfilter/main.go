// Polyfilter converts, checks and applies the filters of IoT platforms. Run it
// with --help for its commands.
package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/cli"
)

func main() {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe is then an error, on which the command ends quietly
	os.Exit(cli.Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
