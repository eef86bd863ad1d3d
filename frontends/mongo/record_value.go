package mongo

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) isAmong(list jsonx.Node) func(jsonx.Node) bool {
	var tests []func(jsonx.Node) bool
	for item := range list.Items() {
		tests = append(tests, r.equalsOrMatches(item))
	}
	return anyOf(tests)
}

func (r *reader) equalsOrMatches(n jsonx.Node) func(jsonx.Node) bool {
	if typeOf(n) == "$regularExpression" {
		return r.matchesRegex(r.regexValue(n))
	}
	return r.standsTo(n, ir.EqualTo)
}

func (r *reader) matchesRegex(re regex) func(jsonx.Node) bool {
	parsed := r.parseRegex(re)
	if parsed == nil {
		r.refuseRegex(re)
	}
	allowFinalLineBreak(parsed)
	compiled, err := regexp.Compile(parsed.String())
	if err != nil {
		r.refuseRegex(re)
	}
	return func(n jsonx.Node) bool { return n.Kind() == jsonx.String && compiled.MatchString(n.Text()) }
}

// allowFinalLineBreak gives each $ the meaning that it has in PCRE.
func allowFinalLineBreak(re *syntax.Regexp) {
	for _, inner := range re.Sub {
		allowFinalLineBreak(inner)
	}
	if re.Op == syntax.OpEndText && re.Flags&syntax.WasDollar != 0 {
		end, _ := syntax.Parse(`\n?\z`, syntax.Perl) // it is well-formed
		*re = *end
	}
}

var kindsByType = map[string][]jsonx.Kind{
	"array": {jsonx.Array}, "object": {jsonx.Object}, "string": {jsonx.String}, "number": {jsonx.Number},
	"bool": {jsonx.True, jsonx.False}, "null": {jsonx.Null},
}

func (r *reader) hasType(name jsonx.Node) func(jsonx.Node) bool {
	kinds := kindsByType[name.Text()]
	if kinds == nil {
		r.unsupported(r.At(name), "$type with a type that JSON lacks")
	}
	return func(n jsonx.Node) bool {
		return slices.Contains(kinds, unwrapped(n).Kind()) && typeOf(unwrapped(n)) == ""
	}
}

// standsTo tests that a stored value stands to one of the filter's as given. Values of two types have no order.
func (r *reader) standsTo(wanted jsonx.Node, comparison ir.Comparison) func(jsonx.Node) bool {
	isWhole := wanted.Kind() == jsonx.Array || wanted.Kind() == jsonx.Object && typeOf(wanted) == ""
	switch {
	case wanted.Kind() == jsonx.Null:
		return func(n jsonx.Node) bool { return !n.Given() && eval.Meets(0, comparison) }
	case isEmptyArray(wanted) && comparison == ir.Greater:
		return func(n jsonx.Node) bool { return n.Kind() == jsonx.Array && !isEmptyArray(n) }
	case isWhole && comparison == ir.EqualTo:
		return r.equalsWhole(wanted)
	}
	c := r.constant(wanted)
	v, conversion := r.valueOf(c)
	return func(n jsonx.Node) bool {
		stored := eval.Of(unwrapped(n)).Value(conversion)
		return !stored.IsZero() && stored.Type().ComparesWith(v.Type()) && eval.Meets(stored.Compare(v), comparison)
	}
}

// valueOf also says how a record's value is read. JSON has no dates or identifiers, so their text stands for them.
func (r *reader) valueOf(c constant) (ir.Value, eval.Conversion) {
	path := ir.Path{Field: &ir.Field{Form: c.form}}
	switch {
	case c.Instant:
		return ir.ValueOf(r.TimeOf(c.Literal)), eval.ConversionFor(path, ir.Time)
	case c.form != ir.AnyText:
		return ir.ValueOf(strings.ToLower(c.Text)), eval.ConversionFor(path, ir.String)
	case c.Kind == readkit.Quoted:
		return ir.ValueOf(c.Text), eval.ConversionFor(path, ir.String)
	}
	plain := eval.ConversionFor(path, ir.Untyped)
	v := eval.Of(parsed(c.Text)).Value(plain)
	if v.IsZero() {
		r.unsupported(c.Span, "the number "+message.Quote(c.Text))
	}
	return v, plain
}

func parsed(text string) jsonx.Node {
	n, _ := new(jsonx.Document).Parse(text, jsonx.Options{MaxDepth: 1}) // or else it is the missing node
	return n
}

// unwrapped returns the number that Extended JSON wraps, also inside a date, and any other node as it is.
func unwrapped(n jsonx.Node) jsonx.Node {
	switch key := typeOf(n); {
	case strings.HasPrefix(key, "$number"):
		return parsed(n.First().Value().Text())
	case key == "$date" && typeOf(n.First().Value()) == "$numberLong":
		return parsed(`{"$date":` + unwrapped(n.First().Value()).Raw() + `}`)
	}
	return n
}

// equalsWhole compares a list or an object, in which the order of the keys counts too.
func (r *reader) equalsWhole(wanted jsonx.Node) func(jsonx.Node) bool {
	var parts []func(jsonx.Node) bool
	for item := range wanted.Items() {
		parts = append(parts, r.standsTo(item, ir.EqualTo))
	}
	for key, value := range wanted.Members() {
		name := key.Text()
		parts = append(parts, func(n jsonx.Node) bool { return n.Text() == name }, r.standsTo(value, ir.EqualTo))
	}
	kind := wanted.Kind()
	return func(n jsonx.Node) bool {
		stored := slices.Collect(n.Items())
		for key, value := range n.Members() {
			stored = append(stored, key, value)
		}
		return n.Kind() == kind && slices.EqualFunc(stored, parts, func(part jsonx.Node, equals func(jsonx.Node) bool) bool { return equals(part) })
	}
}
