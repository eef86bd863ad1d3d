package ir

import (
	"slices"
	"strings"
	"unicode"
)

// onMembers turns any test on an enum into a set of its members.
func onMembers(leaf Expr, path Path) Expr {
	if all, ok := leaf.(*ContainsAll); ok {
		if slices.ContainsFunc(all.Values, func(v Value) bool { return !slices.Contains(path.Field.Members, v.text) }) {
			return &Const{Span: all.Span}
		}
		return all
	}
	var passing []Value
	for _, member := range path.Field.Members {
		if passes(leaf, member) {
			passing = append(passing, ValueOf(member))
		}
	}
	return among(leaf.Where(), path, passing)
}

func among(at Span, path Path, values []Value) Expr {
	if len(values) == 0 {
		return &Const{Span: at}
	}
	return &In{Span: at, Path: path, Values: values}
}

func passes(leaf Expr, text string) bool {
	switch e := leaf.(type) {
	case *In:
		return slices.ContainsFunc(e.Values, func(v Value) bool {
			return v.text == text || e.IgnoreCase && strings.EqualFold(v.text, text)
		})
	case *Range:
		return e.Contains(ValueOf(text))
	case *Partition:
		return e.Contains(ValueOf(text))
	case *Pattern:
		return e.Matches(text)
	case *Match:
		part := e.Text
		if e.IgnoreCase {
			text = strings.Map(leastCase, text)
			part = strings.Map(leastCase, part)
		}
		return [...]func(s, part string) bool{
			Prefix:    strings.HasPrefix,
			Suffix:    strings.HasSuffix,
			Substring: strings.Contains,
		}[e.Placement](text, part)
	case Connective, *Exists, *ContainsAll, *Size, *FieldComparison, *Some, *Search, *Lookup:
	}
	return false
}

func leastCase(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return least
}

// least returns the first identifier of the form, or for Bytes the first with at least n digits. A 0 stands for any digit.
func (f Form) least(n int) string {
	switch f {
	case UUID:
		return "00000000-0000-0000-0000-000000000000"
	case ObjectID:
		return "000000000000000000000000"
	case AnyText, Bytes:
	}
	return strings.Repeat("0", n+n%2)
}

func (f Form) allowedAt(i int) string {
	if f == UUID && f.least(0)[i] == '-' {
		return "-"
	}
	return "0123456789abcdef"
}

// validStart returns how many of the first bytes of text an identifier could start with.
func (f Form) validStart(text string) (n int) {
	end := min(len(text), len(f.least(len(text))))
	for n < end && strings.IndexByte(f.allowedAt(n), text[n]) >= 0 {
		n++
	}
	return n
}

// Holds reports whether text has the form, in either letter case.
func (f Form) Holds(text string) bool {
	return f == AnyText || f.isValid() && len(text) == len(f.least(len(text))) && f.validStart(strings.ToLower(text)) == len(text)
}

// ceiling returns the least identifier that does not sort before text, or the zero Value.
func (f Form) ceiling(text string) Value {
	valid := f.validStart(text)
	if valid == len(text) {
		return ValueOf(text + f.least(valid)[valid:])
	}
	for i := min(valid, len(f.least(len(text)))-1); i >= 0; i-- {
		for _, next := range []byte(f.allowedAt(i)) {
			if next > text[i] {
				return ValueOf(text[:i] + string(next) + f.least(i + 1)[i+1:])
			}
		}
	}
	return Value{}
}

// onIdentifiers leaves only well-formed identifiers in a set or a range, so
// that an engine can convert them to its own type.
func onIdentifiers(leaf Expr, path Path) Expr {
	form := path.Field.Form
	wellFormed := func(values []Value) (kept []Value) {
		for _, v := range values {
			if form.Holds(v.text) {
				kept = append(kept, ValueOf(strings.ToLower(v.text)))
			}
		}
		return kept
	}
	switch e := leaf.(type) {
	case *In:
		return among(e.Span, path, wellFormed(e.Values))
	case *ContainsAll:
		if values := wellFormed(e.Values); len(values) == len(e.Values) {
			return &ContainsAll{e.Span, path, values}
		}
		return &Const{Span: e.Span}
	case *Match:
		if e.Placement == Prefix {
			first := Bound{ValueOf(e.Text), true}
			beyond := Bound{Value: ValueOf(e.Text + "~")}
			return onIdentifiers(&Range{Span: e.Span, Path: path, Lower: first, Upper: beyond}, path)
		}
		return &Match{Span: e.Span, Path: path, Placement: e.Placement, Text: strings.ToLower(e.Text)}
	case *Pattern:
		lowered := slices.Clone(e.Runes)
		for i, r := range lowered {
			lowered[i] = unicode.ToLower(r) // a wildcard stays as it is
		}
		return &Pattern{Span: e.Span, Path: path, Runes: lowered}
	case *Range:
		lower := form.bound(e.Lower, true)
		upper := form.bound(e.Upper, false)
		switch {
		case lower.Value.IsZero() && !e.Lower.Value.IsZero():
			return &Const{Span: e.Span}
		case lower.Value.IsZero() && upper.Value.IsZero():
			lower = Bound{ValueOf(form.least(0)), true}
		}
		return &Range{Span: e.Span, Path: path, Lower: lower, Upper: upper, Collated: e.Collated}
	case Connective, *Exists, *Size, *FieldComparison, *Partition, *Some, *Search, *Lookup:
	}
	return leaf
}

func (f Form) bound(b Bound, isLower bool) Bound {
	text := strings.ToLower(b.Value.text)
	switch {
	case b.Value.IsZero():
		return b
	case f.Holds(text):
		return Bound{ValueOf(text), b.Inclusive}
	default:
		return Bound{f.ceiling(text), isLower}
	}
}
