package database

import (
	"context"
	"net/url"
	"strings"
	"time"

	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/mongostore"
)

func mongoDB(_ context.Context, u *url.URL, limits Options) (Source, error) {
	name := strings.TrimPrefix(u.Path, "/")
	if name == "" {
		return Source{}, errNoDatabase
	}
	if secret := password(u, "MONGODB_PASSWORD"); u.User != nil && secret != "" {
		u.User = url.UserPassword(u.User.Username(), secret)
	}
	settings := options.Client().SetServerSelectionTimeout(connectTime / 2).SetMaxPoolSize(uint64(limits.Connections))
	settings.SetMaxConnIdleTime(time.Minute).ApplyURI(u.String())
	client, err := mongodriver.Connect(settings)
	if err != nil {
		return Source{}, invalidOption(u, func(address string) error { return options.Client().ApplyURI(address).Validate() })
	}
	db := client.Database(name)
	return Source{
		Describe: func(ctx context.Context, table string) (stores.Description, error) {
			return mongostore.Describe(ctx, db, table)
		},
		Check: func(ctx context.Context, schema *ir.Schema) ([]stores.Finding, error) {
			return mongostore.Check(ctx, db, schema)
		},
		CheckAll: func(ctx context.Context, schema *ir.Schema, progress func(int64)) ([]stores.Finding, error) {
			return mongostore.CheckAll(ctx, db, schema, progress)
		},
		Open: func(ctx context.Context, schema *ir.Schema) (stores.Store, error) {
			return mongostore.Open(ctx, db, schema)
		},
		Ping: func(ctx context.Context) error { return client.Ping(ctx, nil) },
		Close: func() error {
			ctx, cancel := context.WithTimeout(context.Background(), time.Second)
			defer cancel()
			return client.Disconnect(ctx)
		},
	}, nil
}
