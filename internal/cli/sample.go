package cli

import (
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/phrase"
	"github.com/polyfilter/polyfilter/internal/record"
	"github.com/polyfilter/polyfilter/internal/tree"
	"github.com/polyfilter/polyfilter/ir"
)

const sampleSize = 100

// sample looks through the first records for a sign that they have a tested
// field under another name. A field that is merely absent is no such sign.
type sample struct {
	unseen  []*ir.Field
	keys    map[string]bool
	records int
	// wraps is a key of the first record that holds a list of objects.
	wraps string
}

func newSample(q *ir.Query) *sample {
	s := &sample{keys: map[string]bool{}}
	ir.MapLeaves(q.Condition(), func(leaf ir.Expr) ir.Expr {
		if path := tree.PathIn(leaf); path != nil && !path.IsZero() && len(s.unseen) < sampleSize {
			s.unseen = append(s.unseen, path.Root)
		}
		return leaf
	})
	return s
}

func (s *sample) add(text []byte) {
	if s.records++; s.records > sampleSize || len(s.unseen) == 0 {
		return
	}
	parsed, _ := record.Parse(new(jsonx.Document), string(text)) // the filter reports a bad record
	s.unseen = slices.DeleteFunc(s.unseen, func(f *ir.Field) bool { return parsed.Node().Get(f.Path[0]).Kind() != jsonx.Missing })
	for key, value := range parsed.Node().Members() {
		s.keys[key.Text()] = true
		if s.records == 1 && value.Kind() == jsonx.Array && value.First().Kind() == jsonx.Object {
			s.wraps = key.Text()
		}
	}
}

func (s *sample) warning() *ir.Error {
	for _, f := range s.unseen {
		warning := &ir.Error{Code: ir.CodeFieldNotFound, Message: "the first records have no key " + phrase.Quote(f.Path[0])}
		for _, other := range append(slices.Sorted(maps.Values(f.Names)), f.Column) {
			if s.keys[other] {
				warning.Hint = "they have " + phrase.Quote(other) + ": give the field that as its path in the schema"
				return warning
			}
		}
		if len(f.Path[0]) > 3 { // any two short names are near each other
			warning.Hint = phrase.Suggest(f.Path[0], slices.Sorted(maps.Keys(s.keys)))
		}
		if s.wraps != "" && (s.records == 1 || s.wraps == "items" || s.wraps == "content") {
			warning.Hint = "if the records are under " + phrase.Quote(s.wraps) + ", pass that array alone"
		}
		if warning.Hint != "" {
			return warning
		}
	}
	return nil
}
