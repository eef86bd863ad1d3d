package gateway

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// recordEncoder rewrites a store's records with a vendor's names and times.
type recordEncoder struct {
	dialect.RecordFormat
	naming string
}

// member is one key of a vendor's record.
type member struct {
	name string
	// key is the name in quotes, with a colon.
	key string
	// from leads to the value in the store's record. It is nil for an object that only holds the inner members.
	from   []string
	isTime bool
	wrap   string
	// inner is also set for a relation.
	inner []member
	// absent is written where the record lacks the value. With "", the key is left out.
	absent string
}

// members takes the paths that a query selects, or nil for all.
func (s recordEncoder) members(schema *ir.Schema, selected []ir.Path) []member {
	return s.membersOf(dialect.Shown(schema, s.naming, selected))
}

func (s recordEncoder) membersOf(selection []irtree.Selection) []member {
	members := make([]member, len(selection))
	for i, selected := range selection {
		m := &members[i]
		m.name = selected.Key
		m.key = string(jsonx.Quote(selected.Key)) + ":"
		if selected.Inner != nil {
			m.inner = s.membersOf(selected.Inner)
			continue
		}
		f := selected.Path.Field
		m.from = append(strings.Split(selected.Path.Root.Name, "."), selected.Path.Keys...)
		if s.Nulls {
			m.absent = "null"
		}
		if s.Nulls && (f.Shape == ir.List || f.Shape == ir.ObjectList) {
			m.absent = "[]"
		}
		m.isTime = s.Millis && f.Type == ir.Time
		if f.Element() != nil {
			m.inner = s.members(f.Element(), nil)
		} else if f.Shape == ir.List {
			m.wrap = s.Wrapped[m.name]
		}
	}
	return members
}

var documents = sync.Pool{New: func() any { return new(jsonx.Document) }}

// records is a response's records, as the vendor writes them, with a comma between them.
type records struct {
	spool
	members []member
	inside  string
	count   int
	parsed  *jsonx.Document
	text    []byte
}

// newRecords must be followed by close.
func newRecords(d *dialect.Spec, path string, q *ir.Query) *records {
	s := recordEncoder{naming: d.Naming}
	if format := overHTTP(d).RecordFormat; format != nil {
		s.RecordFormat = format(path)
	}
	r := &records{members: s.members(q.Schema, q.Select), inside: s.Inside}
	for _, name := range s.Always {
		if i := slices.IndexFunc(r.members, func(m member) bool { return m.name == name }); i >= 0 {
			r.members[i].absent = "null"
		} else {
			r.members = append(r.members, member{key: string(jsonx.Quote(name)) + ":", absent: "null"})
		}
	}
	r.parsed, _ = documents.Get().(*jsonx.Document)
	return r
}

func (r *records) add(record json.RawMessage) error {
	parsed, err := eval.Parse(r.parsed, string(record))
	if err != nil {
		return errors.New("gateway: reading a record: " + err.Error())
	}
	r.text = r.text[:0]
	if r.count > 0 {
		r.text = append(r.text, ',')
	}
	r.count++
	if r.inside == "" {
		r.text = appendObject(r.text, r.members, parsed.Node())
	} else {
		r.text = append(r.text, jsonx.Wrap(r.inside, jsonx.Raw(appendObject(nil, r.members, parsed.Node())))...)
	}
	return r.write(r.text)
}

func (r *records) close() {
	r.spool.close()
	documents.Put(r.parsed)
}

// closed ends an array or an object that has a comma after each of its items.
func closed(text []byte, end byte) []byte { return append(bytes.TrimSuffix(text, []byte(",")), end) }

func appendObject(dst []byte, members []member, object jsonx.Node) []byte {
	dst = append(dst, '{')
	next := object.First()
	for i := range members {
		m, start := &members[i], len(dst)
		dst = append(dst, m.key...)
		empty := len(dst)
		if len(m.from) == 1 && next.Given() && next.Text() == m.from[0] { // a store mostly has the same order
			if value := next.Value(); value.Given() {
				dst = m.appendValue(dst, value)
			}
			next = object.After(next.Value())
		} else if m.from == nil {
			dst = appendObject(dst, m.inner, object)
			if len(dst) == empty+len("{}") {
				dst = dst[:empty]
			}
		} else if value := eval.Of(object).At(m.from).Node(); value.Given() {
			dst = m.appendValue(dst, value)
		}
		switch {
		case len(dst) > empty:
			dst = append(dst, ',')
		case m.absent != "":
			dst = append(append(dst, m.absent...), ',')
		default:
			dst = dst[:start]
		}
	}
	return closed(dst, '}')
}

func (m *member) appendValue(dst []byte, value jsonx.Node) []byte {
	kind := value.Kind()
	switch {
	case !m.isTime && m.wrap == "" && m.inner == nil:
	case kind == jsonx.Array:
		dst = append(dst, '[')
		for item := range value.Items() {
			dst = append(m.appendValue(dst, item), ',')
		}
		return closed(dst, ']')
	case kind == jsonx.Object && m.inner != nil:
		return appendObject(dst, m.inner, value)
	case kind == jsonx.Object: // a map of times
		dst = append(dst, '{')
		for key, item := range value.Members() {
			dst = append(m.appendValue(append(append(dst, key.Raw()...), ':'), item), ',')
		}
		return closed(dst, '}')
	case m.wrap != "":
		return append(dst, jsonx.Wrap(m.wrap, jsonx.Raw(value.Raw()))...)
	case kind == jsonx.String && m.isTime:
		if reading, ok := isotime.Parse(value.Text()); ok {
			return strconv.AppendInt(dst, reading.Time.UnixMilli(), 10)
		}
	}
	return append(dst, value.Raw()...)
}
