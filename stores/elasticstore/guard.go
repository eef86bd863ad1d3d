package elasticstore

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/stores/internal/live"
)

// guard is for a name behind which an index may appear at any time, or lack a field.
type guard struct {
	indexes []*index
	// checked is the query for the documents in those indexes.
	checked jsonx.Raw
	// unchecked is the query for the documents in any other, or with a field that has been mapped since.
	unchecked jsonx.Raw
}

// newGuard takes the names of the fields that each of the indexes lacks.
func newGuard(indexes []*index, unmapped [][]string) *guard {
	var names []string
	var news []jsonx.Raw
	for i, x := range indexes {
		names = append(names, x.names...)
		for _, field := range unmapped[i] {
			news = append(news, allOf(inIndexes(x.names), exists(field)))
		}
	}
	checked := inIndexes(names)
	news = append(news, not(checked))
	return &guard{indexes, checked, anyOf(news...)}
}

// guardedSearch asks afterwards whether anything was left out, since an index may appear between the two requests.
func (c client) guardedSearch(ctx context.Context, parameters string, body []byte) (jsonx.Node, error) {
	g := c.guard
	c.guard = nil
	answer, err := c.search(ctx, parameters, g.rewrite(body))
	if err != nil {
		return answer, err
	}
	found, err := c.hasAny(ctx, g.unchecked)
	if found {
		err = fmt.Errorf("%w: %s has an index or a field that is not checked yet", live.ErrChanged, c.index)
	}
	if err != nil {
		return jsonx.Node{}, err
	}
	return answer, nil
}

// rewrite keeps a search to the checked indexes, and lets it run on those that lack a field.
func (g *guard) rewrite(body []byte) []byte {
	const nested = `{"nested":{"score_mode":"none",` // inside a string, the quotes would be escaped
	body = bytes.ReplaceAll(body, []byte(nested), []byte(nested+`"ignore_unmapped":true,`))
	var members []jsonx.Member
	for key, value := range parseValue(jsonx.Raw(body)).Members() {
		member := jsonx.M(key.Text(), jsonx.Raw(value.Raw()))
		switch member.Key {
		case "query":
			member.Value = allOf(g.checked, member.Value)
		case "sort":
			member.Value = jsonx.ArrayOf(slices.Collect(value.Items()), g.withUnmappedType)
		}
		members = append(members, member)
	}
	return []byte(jsonx.ObjectOf(members...))
}

func (g *guard) withUnmappedType(sortKey jsonx.Node) jsonx.Raw {
	field := sortKey.First().Text()
	options := sortKey.First().Value()
	if field == "_script" || options.Get("unmapped_type").Given() {
		return jsonx.Raw(sortKey.Raw())
	}
	var typ string
	for _, x := range g.indexes {
		typ = cmp.Or(typ, textAt(mappingAt(x.mapping, strings.Split(field, ".")), "type"))
	}
	unmapped := jsonx.M("unmapped_type", jsonx.Quote(cmp.Or(typ, "keyword")))
	return jsonx.Wrap(field, jsonx.Raw(with([]byte(options.Raw()), unmapped)))
}
