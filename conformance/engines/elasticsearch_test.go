package engines

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/elastic/go-elasticsearch/v9/typedapi/core/search"
	"github.com/elastic/go-elasticsearch/v9/typedapi/indices/create"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/elasticstore"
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
	if response.StatusCode >= http.StatusMultipleChoices {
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

// searchEngine is Elasticsearch or OpenSearch, and the store's transport to it.
type searchEngine struct {
	name, server string
	subfields    bool
	// shards is 0 for the default of one.
	shards int
	// edit changes the body of each search. It may be nil.
	edit func(string) string
}

func (e searchEngine) at(t testing.TB) searchEngine {
	e.server = strings.TrimSuffix(address(t, e.name), "/")
	return e
}

func (e searchEngine) Perform(request *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(request.Body)
	if e.edit != nil {
		body = []byte(e.edit(string(body)))
	}
	if err == nil && e.name == "elasticsearch" && strings.HasSuffix(request.URL.Path, "/_search") {
		err = knownTo(search.NewRequest(), body)
	}
	sent, newErr := http.NewRequestWithContext(request.Context(), request.Method, e.server+request.URL.String(), bytes.NewReader(body))
	if err = cmp.Or(err, newErr); err != nil {
		return nil, err
	}
	sent.Header = request.Header
	return http.DefaultClient.Do(sent)
}

// create makes an index that lasts as long as the test.
func (e searchEngine) create(t testing.TB, name string, mapping []byte, records []json.RawMessage) error {
	if err := call(t.Context(), "PUT", e.server+"/"+name, mapping, nil); err != nil {
		return err
	}
	t.Cleanup(func() { require.NoError(t, call(context.Background(), "DELETE", e.server+"/"+name, nil, nil)) })
	return fill(t.Context(), e.server+"/"+name, 1, records)
}

var ownNumber = regexp.MustCompile(`"type":"(long|double|date|boolean)"}`)

// backend, when not indexed, answers tests on numbers, times and booleans from
// doc values alone. Tests on strings have no form without the index.
func (e searchEngine) backend(t testing.TB, indexed bool) suite.Backend {
	e, prefix := e.at(t), scratchName()
	return suite.Backend{
		Adjust: func(spec *ir.SchemaSpec) { spec.Table, spec.KeywordSubfields = prefix+"_"+spec.Table, e.subfields },
		Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
			mapping, err := elasticsearch.Mapping(schema)
			if e.shards > 0 {
				mapping = fmt.Appendf(nil, `{"settings":{"number_of_shards":%d},%s`, e.shards, mapping[1:])
			}
			if !indexed {
				mapping = ownNumber.ReplaceAll(mapping, []byte(`"type":"$1","index":false}`))
			}
			if err := cmp.Or(err, knownTo(create.NewRequest(), mapping), e.create(t, schema.Table(), mapping, records)); err != nil {
				return nil, err
			}
			store, err := elasticstore.Open(ctx, e, schema)
			return scriptless{store, e.server + "/" + schema.Table()}, err
		},
	}
}

// scriptless reports a script as not run on a node that lacks the language for it.
type scriptless struct {
	stores.Store
	index string
}

// Search sends the body that the backend writes.
func (s scriptless) Search(ctx context.Context, q *ir.Query) (rows []json.RawMessage, err error) {
	request, err := elasticsearch.Search(q)
	if err != nil {
		return nil, err
	}
	var result struct {
		Hits struct {
			Hits []struct {
				Source json.RawMessage `json:"_source"`
			}
		}
	}
	size := ""
	if q.Limit == 0 {
		size = "?size=10000"
	}
	err = call(ctx, "POST", s.index+"/_search"+size, request.Body, &result)
	for _, hit := range result.Hits.Hits {
		rows = append(rows, hit.Source)
	}
	return rows, unlessScript(err)
}

func unlessScript(err error) error {
	if err != nil && strings.Contains(err.Error(), "script_lang not supported") {
		return fmt.Errorf("%w: this node has no script language", suite.ErrNotRun)
	}
	return err
}

func (s scriptless) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	warnings, err := s.Store.Find(ctx, q, each)
	return warnings, unlessScript(err)
}

func (s scriptless) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	warnings, err := suite.Scan(ctx, s.Store, q, each)
	return warnings, unlessScript(err)
}

func (s scriptless) Count(ctx context.Context, q *ir.Query) (ir.Counts, []*ir.Error, error) {
	counts, warnings, err := s.Store.Count(ctx, q)
	return counts, warnings, unlessScript(err)
}

func fill(ctx context.Context, index string, first int, records []json.RawMessage) error {
	var bulk []byte
	for i, text := range records {
		bulk = fmt.Appendf(bulk, "{\"index\":{\"_id\":\"%d\"}}\n%s\n", first+i, text)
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
