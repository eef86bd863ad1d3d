package elasticstore_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/stores/elasticstore"
)

// emptyIndex stands for your own client, and answers for an index with no documents.
type emptyIndex struct{}

func (emptyIndex) Perform(r *http.Request) (*http.Response, error) {
	body := `{"hits": {"hits": []}}`
	if strings.Contains(r.URL.Path, "_mapping") {
		body = `{"devices": {"mappings": {"properties": {"id": {"type": "long"}, "name": {"type": "text", "fields": {"raw": {"type": "keyword"}}}}}}}`
	}
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func ExampleCheck() {
	schema, _ := polyfilter.ParseSchema([]byte("{table: devices, key: id, fields: {id: int, name: string}}"))
	findings, _ := elasticstore.Check(context.Background(), emptyIndex{}, schema)
	for _, finding := range findings {
		fmt.Println(finding.Mend)
	}
	// Output: declare it as name: {type: string, elasticsearch: {subfield: raw}}
}
