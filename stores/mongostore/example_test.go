package mongostore_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/mongostore"
)

// The function count prints the number of devices. No server runs here, so it fails with stores.ErrUnavailable.
func Example() {
	ctx := context.Background()
	count := func(db *mongodriver.Database) error {
		described, err := mongostore.Describe(ctx, db, "devices")
		if err != nil {
			return err
		}
		schema, _ := ir.NewSchema(described.Spec)
		store, err := mongostore.Open(ctx, db, schema)
		if err != nil {
			return err
		}
		q, _ := ir.NewQuery(schema)
		counts, _, err := store.Count(ctx, q)
		fmt.Println(counts.Number)
		return err
	}

	listener, _ := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	_ = listener.Close()
	client, _ := mongodriver.Connect(options.Client().ApplyURI("mongodb://" + listener.Addr().String()).SetServerSelectionTimeout(time.Millisecond))
	fmt.Println(errors.Is(count(client.Database("plant")), stores.ErrUnavailable))
	_ = client.Disconnect(ctx)
	// Output: true
}
