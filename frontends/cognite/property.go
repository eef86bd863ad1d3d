package cognite

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) property(body, property jsonx.Node) readkit.Field {
	// Most properties are one declared field.
	if only := soleSegment(property); only.Kind() == jsonx.String && len(only.Text()) <= maxChars {
		if path, found := r.Schema.PathIn(naming, only.Text()); found && path.Keys == nil && path.Root.Shape != ir.Map {
			return readkit.Field{Path: path, At: r.At(only)}
		} else if !found && !r.view.Path.IsZero() && !r.inRelation {
			return r.inside(r.view, only.Text(), r.At(only))
		}
	} else if r.inRelation {
		if f, found := r.related(property); found {
			return f
		}
	}
	var room [3]string
	segments := room[:0]
	at := r.At(r.Want(r.Need(body, property, "property"), jsonx.Array, "property"))
	named := at
	for item := range property.Items() {
		segment := r.String(item, "a part of a property")
		if len(segments) == 0 {
			named.Start = r.At(item).Start
		}
		named.End = r.At(item).End
		if len(segments) == len(room) {
			r.Fail(ir.CodeVendorLimit, at, "a property has at most 3 parts")
		}
		if strings.TrimSpace(segment) == "" {
			r.Fail(ir.CodeBadValue, r.At(item), "a part of a property must not be blank")
		}
		r.limit(r.endpoint == sequences && longerThan(segment, maxChars), r.At(item), "characters in a part of a property", maxChars)
		segments = append(segments, segment)
	}
	n := len(segments)
	switch {
	case n == 0:
		r.Fail(ir.CodeVendorLimit, at, "a property must not be empty")
	case n == 3 && r.endpoint == sequences:
		r.Fail(ir.CodeVendorLimit, at, "on sequences, a property has 1 or 2 parts")
	case n == 2 && r.endpoint == records:
		r.Fail(ir.CodeVendorLimit, at, "on records, a property has 1 part, or 3: a space, a container and a property")
	}
	path, found := find(r.Config, segments)
	f := r.Resolved(path, found, strings.Join(segments, "."), named)
	if f.Path.Shape() == ir.Map {
		f.Path.Reach = ir.AnyValue
	}
	return f
}

// tested is property for a test, in which an endpoint may ignore the case of a map's keys.
func (r *reader) tested(body, property jsonx.Node) (f readkit.Field) {
	f = r.property(body, property)
	if len(f.Path.Keys) > 0 {
		r.checkLastKey(&f)
	}
	return f
}

func (r *reader) ignoresCase(f *readkit.Field) bool {
	return r.resource.caseless != "" && r.resource.isCaseless(f.Path)
}

func (e *endpoint) isCaseless(path ir.Path) bool {
	return path.Root.Shape == ir.Map && path.Root.NameIn(naming) == e.caseless
}

func longerThan(text string, chars int) bool {
	return len(text) > chars && utf8.RuneCountInString(text) > chars
}

// soleSegment returns the only part of a property, if it has just one.
func soleSegment(property jsonx.Node) jsonx.Node {
	if property.Kind() == jsonx.Array {
		first := property.First()
		if first.Kind() != jsonx.Missing && property.After(first).Kind() == jsonx.Missing {
			return first
		}
	}
	return jsonx.Node{}
}

// soleName is soleSegment's text, or "".
func soleName(property jsonx.Node) string {
	if only := soleSegment(property); only.Kind() == jsonx.String {
		return only.Text()
	}
	return ""
}

func (r *reader) checkLastKey(f *readkit.Field) {
	if slices.Contains(r.converted, f.Path.Keys[len(f.Path.Keys)-1]) {
		r.unsupported(f.At, "a test on a property that targetUnits converts")
	}
	if r.ignoresCase(f) && slices.ContainsFunc(f.Path.Keys, casefold.Matters) {
		f.Path.Reach = ir.AnyKeyCase
	}
}
