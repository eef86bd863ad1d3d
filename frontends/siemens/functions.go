package siemens

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var functions = []string{
	"eq", "in", "notIn", "startsWith", "endsWith", "contains", "like", "notLike",
	"before", "after", "between", "gt", "gte", "lt", "lte",
}

func (r reader) function(name string, n jsonx.Node, of *subject, at ir.Span) ir.Expr {
	switch name {
	case "eq":
		if n.Kind() == jsonx.Null && !of.isHasType {
			return r.Tree.Not(at, r.Exists(at, of.Field))
		}
		if n.Kind() == jsonx.Array {
			r.FailHint(ir.CodeWrongType, r.At(n), `write {"in": {"value": […]}}`, "a field cannot equal an array")
		}
		if of.isHasType {
			return r.hasType(at, []readkit.Literal{r.Literal(n)})
		}
		return r.In(at, of.Field, false, r.Literal(n))
	case "in":
		return r.in(n, of, at)
	case "notIn":
		return r.Tree.Not(at, r.in(n, of, at))
	}
	if !slices.Contains(functions, name) {
		r.FailHint(ir.CodeUnknownOperator, r.At(n.Key()), message.Choose(name, functions), "unknown function %s", message.Quote(name))
	}
	if of.isHasType {
		r.Fail(ir.CodeWrongOperator, r.At(n.Key()), "hasType takes a type, or a list of them with in")
	}
	if name == "between" && n.Kind() != jsonx.String {
		r.FailHint(ir.CodeWrongType, r.At(n), intervalHint, "between takes a string")
	}
	return r.compare(name, r.Literal(n), of.Field, at)
}

func (r reader) in(n jsonx.Node, of *subject, at ir.Span) ir.Expr {
	if n.Kind() == jsonx.Object {
		n = r.Need(n, r.Object(n, "in", "value")[0], "value")
	}
	values := r.Literals(r.NotEmpty(n, "the list of values"), "the list of values")
	if of.isHasType {
		return r.hasType(at, values)
	}
	return r.In(at, of.Field, false, values...)
}

func (r reader) hasType(at ir.Span, types []readkit.Literal) ir.Expr {
	return r.Lookup(at, readkit.Question{Name: hasType, Field: "typeId", IDs: types})
}

func (r reader) compare(name string, value readkit.Literal, f readkit.Field, at ir.Span) ir.Expr {
	switch name {
	case "startsWith":
		return r.Match(at, f, ir.Prefix, value, false)
	case "endsWith":
		return r.Match(at, f, ir.Suffix, value, false)
	case "contains":
		return r.Match(at, f, ir.Substring, value, false)
	case "like":
		return r.like(value, f, at)
	case "notLike":
		return r.Tree.Not(at, r.like(value, f, at))
	case "between":
		return r.between(value, f, at)
	case "before", "after":
		value = r.AsTime(f, value)
	}
	end := readkit.End{Literal: value, Inclusive: name == "gte" || name == "lte"}
	if name == "after" || name == "gt" || name == "gte" {
		return r.Range(at, f, end, readkit.End{})
	}
	return r.Range(at, f, readkit.End{}, end)
}

func (r reader) like(pattern readkit.Literal, f readkit.Field, at ir.Span) ir.Expr {
	anyStart := strings.HasPrefix(pattern.Text, "%")
	anyEnd := strings.HasSuffix(pattern.Text, "%")
	pattern.Text = strings.Trim(pattern.Text, "%")
	if strings.Contains(pattern.Text, "%") {
		r.FailHint(ir.CodeUnsupportedOperator, pattern.Span, "a % may stand at the start, at the end, or at both",
			"like with a wildcard in the middle is not supported")
	}
	switch {
	case anyStart && anyEnd:
		return r.Match(at, f, ir.Substring, pattern, false)
	case anyStart:
		return r.Match(at, f, ir.Suffix, pattern, false)
	case anyEnd:
		return r.Match(at, f, ir.Prefix, pattern, false)
	}
	r.Match(at, f, ir.Prefix, pattern, false) // only to check that both are strings
	return r.In(at, f, false, pattern)
}

const intervalHint = `write "[from, to)": a square bracket includes its end, and a round one leaves it out`

// between reads an interval such as "[from, to)".
func (r reader) between(interval readkit.Literal, f readkit.Field, at ir.Span) ir.Expr {
	text := strings.TrimSpace(interval.Text)
	var ends []string
	if len(text) > 2 && strings.ContainsAny(text[:1], "[(") && strings.ContainsAny(text[len(text)-1:], "])") {
		ends = strings.SplitN(text[1:len(text)-1], ",", 3)
	}
	if len(ends) != 2 || strings.TrimSpace(ends[0]) == "" || strings.TrimSpace(ends[1]) == "" {
		r.FailHint(ir.CodeBadValue, interval.Span, intervalHint, "%s is not an interval", message.Quote(interval.Text))
	}
	end := func(text string, inclusive bool) readkit.End {
		word := readkit.Literal{Text: strings.TrimSpace(text), Span: interval.Span, Kind: readkit.Word}
		if f.Path.Field.Type == ir.Untyped && !readkit.IsPlainDecimal(word.Text) {
			word.Kind, word.Instant = readkit.Quoted, true
		}
		return readkit.End{Literal: word, Inclusive: inclusive}
	}
	return r.Range(at, f, end(ends[0], text[0] == '['), end(ends[1], text[len(text)-1] == ']'))
}
