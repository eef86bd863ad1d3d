// Package elasticsearch turns a query into a search body for Elasticsearch or
// OpenSearch. Every clause is in filter context, so nothing is scored.
//
// [Mapping] gives the index that the queries expect. For an index made by
// dynamic mapping, set keywordSubfields in the schema.
package elasticsearch

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Request is a search.
type Request struct {
	// Body is the whole search body. With no limit it has no size, and the
	// server then returns its default of 10 hits. A count of records is then in
	// hits.total, and one of values in the buckets of the aggregation "values".
	Body json.RawMessage
	// Query is the value of the body's "query", for a count, an aggregation or a body of your own.
	Query json.RawMessage
	// Warnings lists the query's warnings, and those of the translation.
	Warnings []*ir.Error
}

// resultWindow is the default of index.max_result_window.
const resultWindow = 10_000

// Search translates a query.
func Search(q *ir.Query) (Request, error) {
	plan, err := coerce.Cursor(q, precisionAt).Plan(time.Nanosecond)
	if err != nil {
		return Request{}, err
	}
	w := writer{query: q, plan: plan, buf: make([]byte, 0, 384), warnings: slices.Clip(q.Warnings)}
	w.put(`{"query":`)
	start := len(w.buf)
	w.root(plan.Where)
	end := len(w.buf)
	w.sort(plan.Order)
	w.page(plan.Offset, plan.Limit)
	w.source(plan.Select)
	if plan.Count != nil {
		w.count(plan.Count)
	}
	w.put("}")
	switch {
	case w.err != nil:
		return Request{}, w.err
	case q.Strict && len(w.warnings) > 0:
		return Request{}, w.warnings[0]
	}
	return Request{Body: w.buf, Query: w.buf[start:end:end], Warnings: w.warnings}, nil
}

func (w *writer) page(offset, limit int) {
	w.at = w.query.PageSpan
	if offset+max(limit, 1) > resultWindow || offset > 0 && limit == 0 {
		w.refuseHint(ir.CodeTargetLimit, "page with a cursor instead", "pages through only the first %d hits by number", resultWindow)
	}
	if offset > 0 {
		w.put(`,"from":` + strconv.Itoa(offset))
	}
	if limit > 0 {
		w.put(`,"size":` + strconv.Itoa(limit))
	}
}

func (w *writer) source(paths []ir.Path) {
	w.at = (ir.Span{})
	if len(paths) == 0 {
		return
	}
	w.put(`,"_source":` + string(jsonx.ArrayOf(paths, func(path ir.Path) jsonx.Raw {
		name := w.name(&path)
		if strings.Contains(name, "*") {
			w.refuse(ir.CodeInexpressible, "cannot select %s, since it reads a * as a wildcard", path)
		}
		return jsonx.Quote(name)
	})))
}

func (w *writer) sort(order []ir.OrderKey) {
	if len(order) > 0 {
		w.put(`,"sort":` + string(jsonx.ArrayOf(order, w.sortKey)))
	}
}

func direction(descending bool) jsonx.Member {
	if descending {
		return jsonx.M("order", `"desc"`)
	}
	return jsonx.M("order", `"asc"`)
}

func (w *writer) sortKey(key ir.OrderKey) jsonx.Raw {
	w.at = key.Span
	if irtree.InScope(w.plan, key.Path) != nil {
		w.refuse(ir.CodeInexpressible, "cannot sort by %s, since a sort would also see an object that is outside the scope", key.Path)
	}
	if key.Path.Shape() == ir.JSON {
		return w.sortByScript(key)
	}
	if key.Type == ir.Untyped && w.query.Schema.KeywordSubfields() {
		w.refuseHint(ir.CodeInexpressible, "declare its type in the schema",
			"sorts a string by .keyword and a number by its own name, and %s may be either", key.Path)
	}
	w.checkNative(nil, &key.Path)
	w.warnOfZeros(&key.Path)
	options := []jsonx.Member{direction(key.Descending)}
	if !key.Path.Required() {
		options = append(options, missing(key, key.Descending))
	}
	if key.Path.InDocument() { // no record may have had the key yet
		options = append(options, jsonx.M("unmapped_type", jsonx.Quote(fieldType(key.Path.Field))))
	}
	field := w.field(&key.Path, irtree.StoredType(&key.Path, key.Type))
	sort := jsonx.Wrap(field, jsonx.ObjectOf(options...))
	if (key.Type == ir.Int || key.Type == ir.Decimal || baseOf(&key.Path) == "date_nanos") &&
		!key.Path.Required() {
		// An absent value sorts as one end of int64, and ties with it. The opposite direction parts the two.
		options[0] = direction(!key.Descending)
		options[1] = missing(key, !key.Descending)
		sort += "," + jsonx.Wrap(field, jsonx.ObjectOf(options...))
	}
	return sort
}

// valueScript finds the value at a path in a json field, with its own type. Above a keyword may lie text, which has no values to read.
const valueScript = "def v = null; for (f in params.fields) { if (!doc.containsKey(f)) { continue } " +
	"if (doc[f].size() > 0) { v = doc[f].value; break } if (f.endsWith('.keyword')) { break } } " +
	"if (v == 'true' || v == 'false') { v = v == 'true' } "

// sortByScript orders the values of one type, where a field may hold several.
func (w *writer) sortByScript(key ir.OrderKey) jsonx.Raw {
	name := w.name(&key.Path)
	fields := []string{name + numberSubfield, name + keywordSubfield, name}
	absent, absentText := "Double.POSITIVE_INFINITY", "'2'"
	if key.AbsentFirst != key.Descending {
		absent, absentText = "Double.NEGATIVE_INFINITY", "'0'"
	}
	sortType := "number"
	result := "return v instanceof Number ? v.doubleValue() + 0.0 : " + absent
	switch key.Type {
	case ir.String:
		sortType, result = "string", "return v instanceof String ? '1' + v : "+absentText
	case ir.Bool:
		result = "return v instanceof Boolean ? (v ? 1.0 : 0.0) : " + absent
	case ir.Untyped, ir.Int, ir.Float, ir.Time, ir.Decimal:
	}
	return jsonx.Wrap("_script", jsonx.ObjectOf(
		jsonx.M("type", jsonx.Quote(sortType)),
		jsonx.M("script", script(valueScript+result, jsonx.M("fields", jsonx.ArrayOf(fields, jsonx.Quote)))),
		direction(key.Descending)))
}

// script keeps its source constant, so that it is compiled once and holds no caller's text.
func script(source string, parameters ...jsonx.Member) jsonx.Raw {
	return jsonx.ObjectOf(jsonx.M("source", jsonx.Quote(source)), jsonx.M("params", jsonx.ObjectOf(parameters...)))
}

func missing(key ir.OrderKey, descending bool) jsonx.Member {
	if baseOf(&key.Path) == "date_nanos" && key.AbsentFirst != descending {
		return jsonx.M("missing", "0") // OpenSearch fails on its own least value, which lies before 1970
	}
	if key.AbsentFirst {
		return jsonx.M("missing", `"_first"`)
	}
	return jsonx.M("missing", `"_last"`)
}
