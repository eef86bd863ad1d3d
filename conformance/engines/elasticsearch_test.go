package engines

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/elastic/go-elasticsearch/v9/typedapi/core/search"
	"github.com/elastic/go-elasticsearch/v9/typedapi/indices/create"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
)

func call(ctx context.Context, method, url string, body []byte, result any) error {
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	text, err := io.ReadAll(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %.400s, for %.2000s", response.Status, text, body)
	}
	if result == nil {
		return nil
	}
	return json.Unmarshal(text, result)
}

// knownTo checks that every key of a body survives a trip through one of Elasticsearch 9's request types.
func knownTo(typed any, body []byte) error {
	if err := json.Unmarshal(body, typed); err != nil {
		return fmt.Errorf("Elasticsearch 9 cannot decode %.2000s: %w", body, err)
	}
	again, err := json.Marshal(typed)
	if err != nil {
		return err
	}
	kept := keysIn(suite.Decode(again), map[string]int{})
	for key, count := range keysIn(suite.Decode(body), map[string]int{}) {
		if kept[key] < count {
			return fmt.Errorf("Elasticsearch 9 does not know the key %q in %.2000s", key, body)
		}
	}
	return nil
}

func keysIn(value any, counts map[string]int) map[string]int {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			counts[key]++
			keysIn(member, counts)
		}
	case []any:
		for _, element := range value {
			keysIn(element, counts)
		}
	}
	return counts
}

// openSearch sends each body through edit, which may be nil.
func openSearch(t testing.TB, edit func(string) string) suite.Backend {
	server, prefix := strings.TrimSuffix(address(t, "opensearch"), "/"), scratchName()
	return suite.Backend{Lacks: []string{"json-shapes"}, Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (suite.Search, error) {
		index := server + "/" + prefix + "_" + schema.Table()
		mapping, err := elasticsearch.Mapping(schema)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(knownTo(create.NewRequest(), mapping), call(ctx, "PUT", index, mapping, nil)); err != nil {
			return nil, err
		}
		t.Cleanup(func() { require.NoError(t, call(context.Background(), "DELETE", index, nil, nil)) })
		return func(ctx context.Context, q *ir.Query) ([]json.RawMessage, error) {
			return searchIn(ctx, index, q, edit)
		}, fill(ctx, index, records)
	}}
}

func openSearchWithSubfields(t testing.TB) suite.Backend {
	backend := openSearch(t, nil)
	backend.Adjust = func(spec *ir.SchemaSpec) { spec.KeywordSubfields = true }
	return backend
}

func fill(ctx context.Context, index string, records []json.RawMessage) error {
	var bulk []byte
	for _, text := range records {
		bulk = fmt.Appendf(bulk, "{\"index\":{}}\n%s\n", text)
	}
	var result struct {
		Items []struct {
			Index struct{ Error json.RawMessage }
		}
	}
	err := call(ctx, "POST", index+"/_bulk?refresh=true", bulk, &result)
	for i, item := range result.Items {
		if item.Index.Error != nil {
			return fmt.Errorf("indexing %s: %s", records[i], item.Index.Error)
		}
	}
	return err
}

func searchIn(ctx context.Context, index string, q *ir.Query, edit func(string) string) (rows []json.RawMessage, err error) {
	request, err := elasticsearch.Search(q)
	if err != nil {
		return nil, err
	}
	body, url := request.Body, index+"/_search?allow_partial_search_results=false"
	if edit != nil {
		body = []byte(edit(string(body)))
	}
	if q.Limit == 0 {
		url += "&size=10000"
	}
	var result struct {
		Hits struct {
			Hits []struct {
				Source json.RawMessage `json:"_source"`
			}
		}
	}
	if err := errors.Join(knownTo(search.NewRequest(), body), call(ctx, "POST", url, body, &result)); err != nil {
		return nil, err
	}
	for _, hit := range result.Hits.Hits {
		rows = append(rows, hit.Source)
	}
	for _, warning := range request.Warnings {
		if warning.Code == ir.CodeEmptyList {
			return rows, warning
		}
	}
	return rows, nil
}
