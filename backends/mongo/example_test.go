package mongo_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/mongo"
)

func Example() {
	schema, err := polyfilter.Preset("evrythng-thngs")
	if err != nil {
		log.Fatal(err)
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		log.Fatal(err)
	}
	q, err := t.Parse(context.Background(), polyfilter.Evrythng, []byte(`?filter=tags%3Dwet&perPage=5`))
	if err != nil {
		log.Fatal(err)
	}
	find, err := mongo.Find(q)
	if err != nil {
		log.Fatal(err)
	}
	// With a collection: Aggregate(ctx, find.Pipeline) if that is set, else Find(ctx, find.Filter, find.Options()).
	text, err := find.MarshalJSON()
	fmt.Println(string(text), err)
	// Output: {"filter":{"tags":"wet"},"sort":{"createdAt":-1,"id":1},"limit":5} <nil>
}
