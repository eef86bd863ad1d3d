// Start runs one engine on a loopback port until it is interrupted.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/polyfilter/polyfilter/conformance/engines/internal/servers"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: start", strings.Join(servers.Names(), "|"))
		os.Exit(2)
	}
	if err := serve(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serve(name string) error {
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer cancel()
	server, err := servers.Start(ctx, name)
	if err != nil {
		return err
	}
	fmt.Println(server.Address)
	<-ctx.Done()
	return server.Stop()
}
