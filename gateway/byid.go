package gateway

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// ByID returns the handler for records by their ids, under the same scope. For Cognite it reads
// the body of byids. Otherwise the id is the last part of the path: a value of the field that
// the dialect calls id, or else of the key. A record outside the scope looks like a missing one.
func (h Handler) ByID() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { h.handle(w, r, h.serveByID) })
}

// ErrNotFound is the error for an id or a resource that is not there.
var ErrNotFound = errors.New("there is no such resource or record")

func (h Handler) serveByID(x exchange) error {
	ids, q, err := h.readIDs(x)
	if err != nil {
		return err
	}
	wanted, err := bindIDs(q.Schema, x.spec.Naming, ids.List)
	if err != nil {
		return err
	}
	if q, err = x.restricted(withIDs(q, wanted)); err != nil {
		return err
	}
	found := newRecords(x.spec, x.URL.Path, q)
	defer found.close()
	var warnings []*ir.Error
	err = h.inTurn(x.Context(), q, func() (err error) {
		warnings, err = h.Store.Find(x.Context(), q, func(record json.RawMessage) error { return keep(record, wanted, found) })
		return err
	})
	if err != nil {
		return err
	}
	addWarnings(x.ResponseWriter.Header(), warnings)
	return h.writeByID(x, q, ids, wanted, found)
}

// readIDs also returns the query in the request's parameters, which may select fields.
func (h Handler) readIDs(x exchange) (ids dialect.IDs, q *ir.Query, err error) {
	var body []byte
	q = &ir.Query{Schema: h.Translator.Schema()}
	vendor := overHTTP(x.spec)
	if vendor.InBody && vendor.ReadIDs != nil {
		body, err = readBody(x.Request, h.Translator.Limits().InputBytes)
	} else {
		q, err = h.endpoint().Read(x.Request)
	}
	if err != nil {
		return ids, nil, err
	}
	if vendor.ReadIDs == nil {
		id, _ := url.PathUnescape(path.Base(x.URL.EscapedPath())) // it was escaped just now
		return dialect.IDs{List: []dialect.ID{{"": id}}}, q, nil
	}
	own := *x.Request
	own.URL, err = url.Parse(h.withoutHostParameters(x.URL))
	if err != nil {
		return ids, nil, err
	}
	ids, failure := vendor.ReadIDs(&own, string(body))
	if failure != nil {
		return ids, nil, failure
	}
	return ids, q, nil
}

func (h Handler) withoutHostParameters(u *url.URL) string {
	target, _, _ := h.endpoint().target(u, false) // only a cursor can be at fault
	return target
}

// wantedRecord is one id, and where its record lies in the spool once it is found.
type wantedRecord struct {
	tests []ir.Expr
	extent
}

func bindIDs(schema *ir.Schema, naming string, ids []dialect.ID) (wanted []*wantedRecord, err error) {
	for _, id := range ids {
		w := &wantedRecord{}
		for _, name := range slices.Sorted(maps.Keys(id)) {
			field, found := schema.PathIn(naming, cmp.Or(name, "id"))
			if !found && name == "" {
				field, found = schema.Key()[len(schema.Key())-1], true
			}
			if !found || field.Root.Unfilterable || field.Shape() != ir.Single || field.Repeats() || field.InDocument() {
				return nil, &ir.Error{Code: ir.CodeUnknownField, Message: "the records cannot be found by " + message.Quote(cmp.Or(name, "id"))}
			}
			w.tests = append(w.tests, equalTo(field, id[name]))
		}
		wanted = append(wanted, w)
	}
	return wanted, nil
}

// equalTo never holds for a text that is no value of the field.
func equalTo(field ir.Path, text string) ir.Expr {
	var v ir.Value
	switch field.Field.Type {
	case ir.String:
		if utf8.ValidString(text) {
			v = ir.ValueOf(text)
		}
	case ir.Int:
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			v = ir.ValueOf(n)
		}
	case ir.Decimal:
		v, _ = ir.ParseDecimal(text) // or else the zero Value
	case ir.Time:
		if parsed, ok := isotime.Parse(text); ok && isotime.InRange(parsed.Time) {
			v = ir.ValueOf(parsed.Time)
		}
	case ir.Untyped, ir.Float, ir.Bool:
	}
	if v.IsZero() {
		return &ir.Const{}
	}
	ignoresCase := field.Field.IgnoreCase || field.Field.Form != ir.AnyText
	return &ir.In{Path: field, Values: []ir.Value{v}, IgnoreCase: ignoresCase}
}

func withIDs(q *ir.Query, wanted []*wantedRecord) *ir.Query {
	var b irtree.Builder
	alternatives := make([]ir.Expr, len(wanted))
	for i, w := range wanted {
		alternatives[i] = b.And(ir.Span{}, w.tests...)
	}
	byID := &ir.Query{Schema: q.Schema, Select: q.Select, Warnings: q.Warnings, Strict: q.Strict, Source: q.Source}
	byID.Filter = b.And(ir.Span{}, q.Filter, b.Or(ir.Span{}, alternatives...))
	if len(wanted) == 1 {
		byID.Limit = 1
	}
	return byID
}

// keep adds a record to the spool if it is the first to have one of the ids.
func keep(record json.RawMessage, wanted []*wantedRecord, found *records) error {
	parsed, err := eval.Parse(new(jsonx.Document), string(record))
	if err != nil {
		return errors.New("gateway: reading a record: " + err.Error())
	}
	var place extent
	for _, w := range wanted {
		if w.end > 0 || len(wanted) > 1 && !w.matches(parsed) {
			continue
		}
		if place.end == 0 {
			found.count, place.start = 0, found.size // the commas come later, in the order asked
			if err := found.add(record); err != nil {
				return err
			}
			place.end = found.size
		}
		w.extent = place
	}
	return nil
}

func (w *wantedRecord) matches(record eval.Datum) bool {
	return !slices.ContainsFunc(w.tests, func(test ir.Expr) bool {
		in, isSet := test.(*ir.In)
		if !isSet {
			return true
		}
		v := record.At(strings.Split(in.Path.Root.Name, ".")).Value(eval.ConversionFor(in.Path, in.Path.Field.Type))
		return v.Compare(in.Values[0]) != 0 && (!in.IgnoreCase || !strings.EqualFold(v.Text(), in.Values[0].Text()))
	})
}

func (h Handler) writeByID(x exchange, q *ir.Query, ids dialect.IDs, wanted []*wantedRecord, found *records) error {
	var parts []extent
	var missing []dialect.ID
	for i, w := range wanted {
		if w.end > 0 {
			parts = append(parts, w.extent)
		} else {
			missing = append(missing, ids.List[i])
		}
	}
	if missing != nil && ids.Missing == nil {
		return ErrNotFound
	}
	if missing != nil && ids.Missing(missing) != "" {
		send(x.ResponseWriter, http.StatusBadRequest, "application/json", escapedForHTML(ids.Missing(missing)))
		return nil
	}
	a := h.endpoint().answer(x.ResponseWriter, x.Request, q)
	if ids.Missing == nil {
		a.Records = recordsMark
	}
	body := a.Records
	if vendor := overHTTP(x.spec); vendor.AnswerIDs != nil {
		body = vendor.AnswerIDs(a)
	}
	if opening, isOpen := strings.CutSuffix(string(body), recordsMark); isOpen && opening != "" { // the record's members follow others
		parts[0].start++
		if parts[0].end-parts[0].start > int64(len("}")) {
			body = jsonx.Raw(opening + "," + recordsMark)
		}
	}
	sendWith(x.ResponseWriter, body, &found.spool, parts)
	return nil
}
