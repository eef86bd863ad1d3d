package stores_test

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func ExampleReadPage() {
	ctx := context.Background()
	schema, _ := polyfilter.ParseSchema([]byte("{key: id, fields: {id: int}}"))
	t, _ := polyfilter.New(schema)
	store, _ := memstore.Open(schema, []json.RawMessage{[]byte(`{"id":3}`), []byte(`{"id":1}`), []byte(`{"id":2}`)})

	q, _ := t.Parse(ctx, polyfilter.SQL, []byte("id > 0 LIMIT 2"))
	for {
		page, _ := stores.ReadPage(ctx, store, t, q)
		if fmt.Printf("%s\n", page.Records); !page.More {
			break
		}
		q, _ = t.Resume(q, page.Next)
	}
	// Output:
	// [{"id":1} {"id":2}]
	// [{"id":3}]
}
