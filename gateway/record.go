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
	inner  []member
	always bool
}

func (s recordEncoder) members(schema *ir.Schema) []member {
	shown := slices.DeleteFunc(slices.Clone(schema.Fields()), func(path ir.Path) bool {
		return path.Root.Hidden || len(path.Keys) > 0 && path.Field.Names[s.naming] == ""
	})
	return s.membersOf(irtree.Select(shown, func(path ir.Path) []string { return strings.Split(path.NameIn(s.naming), ".") }))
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
		m.isTime = s.Millis && f.Type == ir.Time
		if f.Element() != nil {
			m.inner = s.members(f.Element())
		} else if f.Shape == ir.List {
			m.wrap = s.Wrapped[m.name]
		}
	}
	return members
}

var documents = sync.Pool{New: func() any { return new(jsonx.Document) }}

// list returns the records as a JSON array.
func (s recordEncoder) list(q *ir.Query, records []json.RawMessage) (jsonx.Raw, error) {
	members, size := s.members(q.Schema), len("[]")
	for _, name := range s.Always {
		if i := slices.IndexFunc(members, func(m member) bool { return m.name == name }); i >= 0 {
			members[i].always = true
		} else {
			members = append(members, member{key: string(jsonx.Quote(name)) + ":", always: true})
		}
	}
	for _, record := range records {
		size += len(record) + 20*len(s.Always) + 1
	}
	doc, _ := documents.Get().(*jsonx.Document)
	defer documents.Put(doc)
	text := append(make([]byte, 0, size), '[')
	for _, record := range records {
		parsed, err := eval.Parse(doc, string(record))
		if err != nil {
			return "", errors.New("gateway: reading a record: " + err.Error())
		}
		text = append(appendObject(text, members, parsed.Node()), ',')
	}
	return jsonx.Raw(closed(text, ']')), nil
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
		case m.always:
			dst = append(dst, "null,"...)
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
