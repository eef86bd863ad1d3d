package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/recordfile"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// So many records are looked at, and so many of a filter's tests.
const (
	sampleSize   = 2000
	sampledTests = 100
)

// sample looks through the first records for a sign that they have a tested
// field under another name or with another type. A field that is merely absent is no such sign.
type sample struct {
	unseen []*ir.Field
	// typed holds the tested fields that are declared as single values.
	typed []ir.Path
	// untyped holds the tests that take their type from their value.
	untyped  []ir.Expr
	mistyped *ir.Error
	keys     map[string]bool
	records  int
	// wraps is a key of the first record that holds a list of objects.
	wraps            string
	sorted, selected []ir.Path
	// readsLists says that the filter is applied to each record's lists as its dialect means.
	readsLists bool
}

const schemaHint = "give a schema that says what it is; 'polyfilter schema --data' prints one"

func newSample(q *ir.Query, readsLists bool) *sample {
	s := &sample{keys: map[string]bool{}, readsLists: readsLists, selected: q.Select}
	for _, key := range q.Sort {
		s.sorted = append(s.sorted, key.Path)
	}
	ir.MapLeaves(q.Condition(), func(leaf ir.Expr) ir.Expr {
		for _, path := range irtree.PathsOf(leaf) {
			if path.IsZero() || len(s.unseen) == sampledTests {
				continue
			}
			s.unseen = append(s.unseen, path.Root)
			if path.Root.Shape == ir.Single && path.Root.Type != ir.Untyped {
				s.typed = append(s.typed, path)
			} else if path.Field.Type == ir.Untyped && irtree.TypeOf(leaf) != ir.Untyped {
				s.untyped = append(s.untyped, leaf)
			}
		}
		return leaf
	})
	return s
}

func (s *sample) add(text []byte) {
	s.records++
	if s.records > sampleSize {
		return
	}
	parsed, _ := eval.Parse(new(jsonx.Document), string(text)) // the filter reports a bad record
	s.unseen = slices.DeleteFunc(s.unseen, func(f *ir.Field) bool { return parsed.Node().Get(f.Path[0]).Kind() != jsonx.Missing })
	for _, path := range s.typed {
		value, typ := parsed.At(path.Root.Path), path.Root.Type
		if s.mistyped == nil && value.Present() && !value.Value(eval.ConversionFor(path, typ)).Type().ComparesWith(typ) {
			s.mistyped = &ir.Error{
				Code: ir.CodeRecordMismatch, Hint: "mend the records, or give a schema with the type that they have",
				Message: fmt.Sprintf("in record %d, %s is no %s, so it matches no test on its value",
					s.records, message.Quote(path.Root.Name), typ),
			}
		}
	}
	for _, leaf := range s.untyped {
		if s.mistyped != nil {
			break
		}
		if cause := s.unlike(parsed, leaf); cause != "" {
			s.mistyped = &ir.Error{
				Code: ir.CodeRecordMismatch, Hint: schemaHint,
				Message: fmt.Sprintf("in record %d, %s %s", s.records, irtree.PathOf(leaf), cause),
			}
		}
	}
	s.checkLists(parsed.Node())
	for key, value := range parsed.Node().Members() {
		s.keys[key.Text()] = true
		if s.records == 1 && value.Kind() == jsonx.Array && value.First().Kind() == jsonx.Object {
			s.wraps = key.Text()
		}
	}
}

// checkLists looks for an undeclared list where the query sorts or selects.
func (s *sample) checkLists(record jsonx.Node) {
	for i, path := range slices.Concat(s.sorted, s.selected) {
		keys := eval.Keys(path)
		_, depth := firstList(record, keys)
		isSelectedWhole := i >= len(s.sorted) && depth == len(keys)
		if s.mistyped == nil && s.readsLists && depth > 0 && !isSelectedWhole && path.Field.Type == ir.Untyped {
			s.mistyped = &ir.Error{
				Code: ir.CodeRecordMismatch, Hint: schemaHint,
				Message: fmt.Sprintf("in record %d, %s leads into a list, where nothing is sorted by or selected", s.records, path),
			}
		}
	}
}

func (s *sample) warning() *ir.Error {
	for _, f := range s.unseen {
		warning := &ir.Error{Code: ir.CodeRecordMismatch, Message: "the first records have no key " + message.Quote(f.Path[0])}
		for _, other := range append(slices.Sorted(maps.Values(f.Names)), f.Column) {
			if s.keys[other] {
				warning.Hint = "they have " + message.Quote(other) + ": give the field that as its path in the schema"
				return warning
			}
		}
		if len(f.Path[0]) > 3 { // any two short names are near each other
			warning.Hint = message.Suggest(f.Path[0], slices.Sorted(maps.Keys(s.keys)))
		}
		if s.wraps != "" && (s.records == 1 || recordfile.IsContainer(s.wraps)) {
			warning.Hint = "if the records are under " + message.Quote(s.wraps) + ", pass that array alone"
		}
		if warning.Hint != "" {
			return warning
		}
	}
	return s.mistyped
}

// unlike says why a record's value cannot be compared as a test seems to mean, or returns "".
func (s *sample) unlike(record eval.Datum, leaf ir.Expr) string {
	path := irtree.PathOf(leaf)
	keys := eval.Keys(path)
	switch _, depth := firstList(record.Node(), keys); {
	case depth > 0 && s.readsLists:
		return ""
	case depth > 0 && depth < len(keys):
		return "leads through a list, so it matches no test"
	}
	value := record.At(keys)
	bounds, isRange := leaf.(*ir.Range)
	if isRange && value.Node().Kind() == jsonx.String && sortsAsText(irtree.ValuesOf(bounds)[0].Text(), value.Node().Text()) {
		return "is a time in another form than the filter's, and the two are compared as text"
	}
	if !value.Present() || slices.ContainsFunc(s.untyped, func(other ir.Expr) bool {
		typ, reach := irtree.TypeOf(other), irtree.PathOf(other).Reach
		suits := reach == ir.AnyElement && value.Node().Kind() == jsonx.Array || irtree.ReachesOverKeys(reach) ||
			value.Value(eval.ConversionFor(path, typ)).Type().ComparesWith(typ)
		return suits && slices.Equal(eval.Keys(irtree.PathOf(other)), keys)
	}) {
		return ""
	}
	return "is " + value.Node().Kind().String() + ", which no test on a value of type " + irtree.TypeOf(leaf).String() + " matches"
}

// sortsAsText reports whether two times have one order as text and another as instants.
func sortsAsText(a, b string) bool {
	first, aIsTime := isotime.Parse(a)
	second, bIsTime := isotime.Parse(b)
	return aIsTime && bIsTime && first.Time.Compare(second.Time) != strings.Compare(a, b)
}
