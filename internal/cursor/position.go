package cursor

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Check fails for a position that no stored record can have, or from which the same page would come again.
func Check(q *ir.Query, position []ir.Value) error {
	order := Order(q)
	if len(order) == 0 {
		return errors.New("a cursor needs a key in the schema")
	}
	if len(order) != len(position) {
		return fmt.Errorf("a cursor for this query needs %d values, not %d", len(order), len(position))
	}
	for i, key := range order {
		if !suits(key, position[i]) {
			return unsuited(key)
		}
	}
	if slices.Equal(position, q.After) {
		return errors.New(
			"the last record has the position of the query's own cursor, so its values " +
				"are not exactly the stored ones; a time may have been cut short")
	}
	return nil
}

func unsuited(key ir.OrderKey) error {
	return fmt.Errorf("the last record has no %s of type %s", key.Path, key.Type)
}

// ValueIn returns a record's value for a key. It fails for a value that the store
// cannot have given, since to take that as absent would skip records.
func ValueIn(last eval.Datum, key ir.OrderKey) (ir.Value, error) {
	f := key.Path.Root
	var root eval.Datum
	for _, keys := range [][]string{f.Path, {f.Column}, strings.Split(f.Name, ".")} {
		if root.Node().Kind() == jsonx.Missing && (len(keys) > 1 || !irtree.IsRelated(key.Path)) {
			root = last.At(keys)
		}
	}
	if other := otherName(last, key.Path); root.Node().Kind() == jsonx.Missing && other != "" {
		return ir.Value{}, fmt.Errorf("the last record lacks %s but has %q; give the field that as its path in the schema", key.Path, other)
	}
	v := root.SortValue(key)
	if key.Path.InDocument() {
		if len(key.Path.Keys) > 0 && root.Present() && root.Node().Kind() != jsonx.Object && (f.Shape != ir.JSON || root.Node().Kind() == jsonx.String) {
			return v, unsuited(key)
		}
		return v, nil
	}
	stored := root.Value(eval.ConversionFor(key.Path, ir.Untyped))
	switch {
	case key.Type == ir.Bool && stored.Type() == ir.Int:
		v = ir.ValueOf(stored.Int() != 0)
	case key.Type == ir.Int:
		v = eval.Canonical(v, ir.Int)
	}
	if v.IsZero() == root.Present() {
		return v, unsuited(key)
	}
	return asCompared(f, v)
}

// otherName returns a key of the record that is likely the field under another name.
func otherName(last eval.Datum, path ir.Path) string {
	f := path.Root
	bare := strings.NewReplacer("_", "", "-", "", ".", "")
	for key := range last.Node().Members() {
		name := key.Text()
		if strings.EqualFold(bare.Replace(name), bare.Replace(f.Name)) ||
			!irtree.IsRelated(path) && strings.EqualFold(bare.Replace(name), bare.Replace(f.Column)) ||
			slices.Contains(slices.Collect(maps.Values(f.Names)), name) {
			return name
		}
	}
	return ""
}

// asCompared undoes what a driver does to a char(n) and to a 4-byte float, or
// fails if the schema does not say whether the column is one.
func asCompared(f *ir.Field, v ir.Value) (ir.Value, error) {
	same := v
	if narrow := float32(v.Float()); v.Type() == ir.Float && float64(narrow) == v.Float() {
		same = ir.ValueFrom(narrow)
	} else if v.Type() == ir.String {
		same = ir.ValueOf(strings.TrimRight(v.Text(), " "))
	}
	isFloat32 := slices.ContainsFunc(coltype.Engines, func(e *coltype.Engine) bool { return e.TypeOf(f).IsFloat32() })
	switch {
	case isFloat32, coltype.Postgres.TypeOf(f).IsPadded():
		return same, nil
	case f.Stored == ir.AsCast && same != v:
		return v, fmt.Errorf(
			"the last record's %s may be a padded char(n) or a widened real; declare the column's type in place of stored: cast", f.Name)
	}
	return v, nil
}
