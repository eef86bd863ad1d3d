// Gateway serves the list endpoints of all four vendors over the same sample
// assets, from embedded SQLite. The Authorization header names the tenant:
// north or south.
package main

import (
	"context"
	"crypto/rand"
	_ "embed"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/polyfilter/polyfilter"
)

//go:embed schema.yaml
var schemaFile []byte

func main() {
	port := flag.String("port", "8080", "the loopback port, or 0 for any that is free")
	flag.Parse()
	log.Fatal(serve(context.Background(), *port))
}

func serve(ctx context.Context, port string) error {
	handler, err := newHandler(ctx)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort("127.0.0.1", port))
	if err != nil {
		return err
	}
	fmt.Println("listening on http://" + listener.Addr().String())
	return (&http.Server{Handler: handler, ReadTimeout: 10 * time.Second}).Serve(listener)
}

func newHandler(ctx context.Context) (http.Handler, error) {
	schema, err := polyfilter.ParseSchema(schemaFile)
	if err != nil {
		return nil, err
	}
	// A real gateway keeps its key, so that cursors outlive a restart.
	translator, err := polyfilter.New(schema, polyfilter.WithCursorKey([]byte(rand.Text())))
	if err != nil {
		return nil, err
	}
	assets, err := openStore(ctx, schema)
	if err != nil {
		return nil, err
	}
	return server{translator, assets}.routes(), nil
}
