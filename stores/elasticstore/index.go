package elasticstore

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// index is what is known of the indexes that share a mapping and its settings.
type index struct {
	names             []string
	mapping, settings jsonx.Node
	// seen is what some of their documents hold.
	seen  *inspect.Sample
	notes []string
}

func (x *index) definition() string {
	text := x.mapping.Raw()
	if x.settings.Given() {
		text += x.settings.Raw()
	}
	return text
}

// readIndexes returns those behind the client's name, the last by name first. It takes their samples from the earlier ones where it can.
func (c client) readIndexes(ctx context.Context, earlier []*index) ([]*index, error) {
	indexes, err := c.readMappings(ctx)
	if err != nil {
		return nil, err
	}
	for _, x := range indexes {
		i := slices.IndexFunc(earlier, func(other *index) bool { return other.definition() == x.definition() })
		if i >= 0 && earlier[i].seen.Count > 0 {
			x.seen = earlier[i].seen
		} else if x.seen, err = c.sample(ctx, x); err != nil {
			return nil, err
		}
	}
	return indexes, nil
}

func (c client) readMappings(ctx context.Context) (indexes []*index, err error) {
	if c.index == "" {
		return nil, c.noIndex(ctx)
	}
	mappings, err := c.call(ctx, http.MethodGet, c.path("_mapping"), nil)
	if errors.Is(err, errNoIndex) || err == nil && mappings.Len() == 0 {
		return nil, c.noIndex(ctx)
	}
	if err != nil {
		return nil, err
	}
	settings, err := c.call(ctx, http.MethodGet, c.path("_settings/index.analysis.*,index.mapping.*,index.max_result_window"), nil)
	if errors.Is(err, stores.ErrUnavailable) || ctx.Err() != nil { // a user who may not read them only loses the normalizers
		return nil, err
	}
	byDefinition := map[string]*index{}
	for name, own := range mappings.Members() {
		x := &index{mapping: own.Get("mappings"), settings: settings.Get(name.Text()).Get("settings").Get("index")}
		if same := byDefinition[x.definition()]; same != nil {
			x = same
		} else {
			byDefinition[x.definition()] = x
			indexes = append(indexes, x)
		}
		x.names = append(x.names, name.Text())
	}
	for _, x := range indexes {
		slices.Sort(x.names)
		slices.Reverse(x.names)
	}
	slices.SortFunc(indexes, func(a, b *index) int { return strings.Compare(b.names[0], a.names[0]) })
	return indexes, nil
}

func (c client) noIndex(ctx context.Context) error {
	indexes, err := c.call(ctx, http.MethodGet, "/_alias", nil)
	if err != nil {
		return err
	}
	var names []string
	for name := range indexes.Members() {
		names = append(names, name.Text())
	}
	slices.Sort(names)
	return inspect.NoTable("index", c.index, names)
}

// The mapping does not say which fields are lists, nor whether a long was given fractions.
const sampledDocuments = 1000

func (c client) sample(ctx context.Context, x *index) (*inspect.Sample, error) {
	size := min(sampledDocuments, windowOf([]*index{x}))
	page, err := c.search(ctx, fmt.Sprint("&size=", size), []byte(jsonx.Wrap("query", inIndexes(x.names))))
	if err != nil {
		return nil, err
	}
	var doc jsonx.Document
	seen := &inspect.Sample{}
	for hit := range page.Get("hits").Get("hits").Items() {
		if !hit.Get("_source").Given() {
			return nil, errors.New("the index does not keep its documents' sources")
		}
		source, _ := eval.Parse(&doc, string(expanded(hit.Get("_source")))) // it was an object
		seen.Add(source.Node(), inspect.KindInJSON)
	}
	return seen, nil
}

func inIndexes(names []string) jsonx.Raw {
	return jsonx.Wrap("terms", jsonx.Wrap("_index", jsonx.ArrayOf(names, jsonx.Quote)))
}

// windowOf returns how far one search can page through all the indexes.
func windowOf(indexes []*index) int {
	window := resultWindow
	for _, x := range indexes {
		if own, err := strconv.Atoi(textAt(x.settings, "max_result_window")); err == nil {
			window = min(window, own)
		}
	}
	return window
}
