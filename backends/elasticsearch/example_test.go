package elasticsearch_test

import (
	"context"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
)

func Example() {
	schema, err := polyfilter.Preset("siemens-assets")
	if err != nil {
		log.Fatal(err)
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		log.Fatal(err)
	}
	q, err := t.Parse(context.Background(), polyfilter.Siemens, []byte(`{"not": {"name": {"startsWith": "Fan"}}}`))
	if err != nil {
		log.Fatal(err)
	}
	request, err := elasticsearch.Search(q)
	fmt.Println(string(request.Body), err)
	// Output: {"query":{"bool":{"must_not":[{"prefix":{"name":"Fan"}}]}}} <nil>
}
