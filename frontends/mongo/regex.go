package mongo

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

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

// Go and PCRE read these differently.
var unlikeInPCRE = regexp.MustCompile(`(^|[^\\])(\\\\)*(\\v|\{,\d|\{\s)`)

// parseRegex returns nil for an expression that Go does not read as MongoDB does.
func (r *reader) parseRegex(re regex) *syntax.Regexp {
	if strings.Trim(re.options, "imsu") != "" {
		r.unsupported(re.at, "a regular expression with the options "+message.Quote(re.options))
	}
	flags := syntax.Perl
	for _, option := range re.options {
		switch option {
		case 'i':
			flags |= syntax.FoldCase
		case 'm':
			flags &^= syntax.OneLine
		case 's':
			flags |= syntax.DotNL
		}
	}
	parsed, err := syntax.Parse(re.pattern, flags)
	if err != nil || strings.ContainsAny(re.pattern, `\{`) && unlikeInPCRE.MatchString(re.pattern) {
		return nil
	}
	return parsed
}

func (r *reader) refuseRegex(re regex) {
	r.FailHint(ir.CodeUnsupportedOperator, re.at, "literal text, the wildcards . and .*, anchors and a few alternatives can be read",
		"the regular expression %s is not supported", message.Quote(re.pattern))
}

func (r *reader) matches(at ir.Span, s subject, re regex) ir.Expr {
	patterns := patternsOf(r.parseRegex(re))
	if patterns == nil {
		r.refuseRegex(re)
	}
	if f := s.Path.Field; f.Form != ir.AnyText && !isStoredAsText(f) || f.Type != ir.String && f.Type != ir.Untyped {
		r.Unsuited(s.Field, "", "a string")
	}
	if slices.ContainsFunc(patterns, func(p pattern) bool { return p.withinLine }) {
		r.Warn(ir.CodeStoredValue, re.at, "add the option s", "a . here also matches a line break in a stored value")
	}
	return r.onValues(at, s, func(f readkit.Field) ir.Expr {
		either := r.Gather(at)
		for _, p := range patterns {
			if f.Path.Field.Members != nil && p.afterDollar && !slices.ContainsFunc(f.Path.Field.Members, endsInBreak) {
				continue
			}
			r.Add(r.Pattern(at, f, readkit.Literal{Span: re.at, Kind: readkit.Quoted, Verbatim: true}, p.runes, p.folded))
		}
		return r.Gathered(either, false)
	})
}

func endsInBreak(text string) bool { return strings.HasSuffix(text, "\n") }
