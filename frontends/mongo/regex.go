package mongo

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type regex struct {
	at               ir.Span
	pattern, options string
}

func (r *reader) regexValue(n jsonx.Node) regex {
	parts := n.First().Value()
	m := r.Object(parts, "$regularExpression", "pattern", "options")
	return regex{r.At(n), r.String(r.Need(parts, m[0], "pattern"), "pattern"), r.String(r.Need(parts, m[1], "options"), "options")}
}

func (r *reader) regexOperator(pattern, options jsonx.Node) (re regex) {
	if typeOf(pattern) == "$regularExpression" {
		re = r.regexValue(pattern)
	} else {
		re = regex{at: r.At(pattern), pattern: r.String(pattern, "$regex")}
	}
	if options.Given() {
		re.options += r.String(options, "$options")
	}
	return re
}

// literalPattern is a regular expression that looks for one text.
type literalPattern struct {
	text           []rune
	atStart, atEnd bool
	// dollar says that the end is a $, which also matches before a final line break.
	dollar bool
	// folded and exact say that some letter ignores case, and that some does not.
	folded, exact bool
	// withinLine says that an anchor was dropped with a .* beside it, which does not cross a line break.
	withinLine bool
}

// Go and PCRE read these differently.
var unlikeInPCRE = regexp.MustCompile(`(^|[^\\])(\\\\)*(\\v|\{,\d|\{\s)`)

func (r *reader) matches(at ir.Span, s subject, re regex) ir.Expr {
	if strings.Trim(re.options, "imsu") != "" {
		r.unsupported(re.at, "a regular expression with the options "+message.Quote(re.options))
	}
	parsed, err := syntax.Parse("(?"+strings.ReplaceAll(re.options, "u", "")+")"+re.pattern, syntax.Perl)
	var p literalPattern
	if err != nil || unlikeInPCRE.MatchString(re.pattern) || !p.read(parsed) || p.folded && p.exact {
		r.FailHint(ir.CodeUnsupportedOperator, re.at, "a literal prefix, suffix, substring or whole text can be read",
			"the regular expression %s is not supported", message.Quote(re.pattern))
	}
	if f := s.Path.Field; f.Form != ir.AnyText && !isStoredAsText(f) || f.Type != ir.String && f.Type != ir.Untyped {
		r.Unsuited(s.Field, "", "a string")
	}
	if p.withinLine {
		r.Warn(ir.CodeStoredValue, re.at, "add the option s", "this .* also matches across a line break in a stored value")
	}
	literals := []readkit.Literal{{Text: string(p.text), Span: re.at, Kind: readkit.Quoted, Verbatim: true}}
	if p.dollar {
		literals = append(literals, literals[0])
		literals[1].Text += "\n"
	}
	return r.onValues(at, s, func(f readkit.Field) ir.Expr {
		switch {
		case p.atStart && p.atEnd:
			return r.In(at, f, p.folded, literals...)
		case p.atStart:
			return r.Match(at, f, ir.Prefix, literals[0], p.folded)
		case !p.atEnd:
			return r.Match(at, f, ir.Substring, literals[0], p.folded)
		case p.dollar:
			return r.Tree.Or(at, r.Match(at, f, ir.Suffix, literals[0], p.folded), r.Match(at, f, ir.Suffix, literals[1], p.folded))
		}
		return r.Match(at, f, ir.Suffix, literals[0], p.folded)
	})
}

func flattened(re *syntax.Regexp) (parts []*syntax.Regexp) {
	if re.Op != syntax.OpConcat && re.Op != syntax.OpCapture && re.Op != syntax.OpEmptyMatch {
		return []*syntax.Regexp{re}
	}
	for _, inner := range re.Sub {
		parts = append(parts, flattened(inner)...)
	}
	return parts
}

func (p *literalPattern) read(re *syntax.Regexp) bool {
	parts := flattened(re)
	if len(parts) > 0 && parts[0].Op == syntax.OpBeginText {
		p.atStart, parts = true, parts[1:]
	}
	if last := len(parts) - 1; last >= 0 && parts[last].Op == syntax.OpEndText {
		p.atEnd, p.dollar, parts = true, parts[last].Flags&syntax.WasDollar != 0, parts[:last]
	}
	if len(parts) > 0 && p.isAnything(parts[0], p.atStart) {
		p.atStart, parts = false, parts[1:]
	}
	if last := len(parts) - 1; last >= 0 && p.isAnything(parts[last], p.atEnd) {
		p.atEnd, p.dollar, parts = false, false, parts[:last]
	}
	return !slices.ContainsFunc(parts, func(part *syntax.Regexp) bool { return !p.add(part) })
}

func (p *literalPattern) isAnything(re *syntax.Regexp, anchored bool) bool {
	if re.Op != syntax.OpStar || re.Sub[0].Op != syntax.OpAnyChar && re.Sub[0].Op != syntax.OpAnyCharNotNL {
		return false
	}
	p.withinLine = p.withinLine || anchored && re.Sub[0].Op == syntax.OpAnyCharNotNL
	return true
}

// add takes literal text, or a class of all the cases of one letter.
func (p *literalPattern) add(re *syntax.Regexp) bool {
	runes, folds := re.Rune, re.Flags&syntax.FoldCase != 0
	if re.Op == syntax.OpCharClass && len(re.Rune) > 0 && isEveryCase(re.Rune) {
		runes, folds = re.Rune[:1], true
	} else if re.Op != syntax.OpLiteral {
		return false
	}
	for _, c := range runes {
		if unicode.SimpleFold(c) != c {
			p.folded, p.exact = p.folded || folds, p.exact || !folds
		}
		if lower := unicode.ToLower(c); folds && strings.EqualFold(string(lower), string(c)) { // the parser gives the upper case
			c = lower
		}
		p.text = append(p.text, c)
	}
	return !slices.ContainsFunc(runes, utf16.IsSurrogate)
}

func isEveryCase(ranges []rune) bool {
	cases, size := 1, 0
	for c := unicode.SimpleFold(ranges[0]); c != ranges[0]; c = unicode.SimpleFold(c) {
		cases++
	}
	for i := 0; i < len(ranges); i += 2 {
		for c := ranges[i]; c <= ranges[i+1]; c++ {
			size++
			if !strings.EqualFold(string(c), string(ranges[0])) {
				return false
			}
		}
	}
	return size == cases
}
