package aip

import (
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
)

// recognize claims only what SQL and EVRYTHNG cannot read, since they were there first.
func recognize(s dialect.Sample) dialect.Confidence {
	query, isURL := s.URL.Query.S, s.URL.Path.S != "" || s.Text[0] == '?'
	name, _, _ := strings.Cut(s.Text, "=")
	switch {
	case s.JSON.Kind() != jsonx.Missing || s.HasBody && isURL:
		return dialect.No
	case !isURL && parameters[name] == "":
		return recognizeFilter(s.Text)
	case !isURL:
		query = s.Text
	}
	hasFilter, hasOwn := false, false
	for name, value := range readkit.LooseParameters(query) {
		switch {
		case parameters[name] == "":
			return dialect.No
		case name != "filter":
			hasOwn = true
		case strings.HasPrefix(value, "{"):
			return dialect.No
		default:
			hasFilter, hasOwn = true, hasOwn || !tight.MatchString(value) && restrictionsIn(value) != nil
		}
	}
	return certainIf(hasOwn && (isURL || hasFilter))
}

func certainIf(found bool) dialect.Confidence {
	if found {
		return dialect.Certain
	}
	return dialect.No
}

var (
	// tight matches the comparisons that EVRYTHNG takes, with all that follows them as a value.
	tight = regexp.MustCompile(`^[^=<>\s]*[^=<>\s!][=<>]`)
	// loose matches what EVRYTHNG leaves to SQL all the same, in a bare filter.
	loose    = regexp.MustCompile(`[=<>]".*"|\s(AND|OR)\s|^[^=<>]*[=<>]\s`)
	sqlValue = regexp.MustCompile(`^(?i:true|false|null|current_\w+|localtimestamp|[-+.\d].*)$`)
)

// recognizeFilter shares a text in double quotes with SQL, which takes it for a column or a slip.
// A minus or a space is no mark, since it may be SQL's arithmetic or a forgotten OR.
func recognizeFilter(text string) dialect.Confidence {
	if tight.MatchString(text) && !loose.MatchString(text) {
		return dialect.No
	}
	if root := restrictionsIn(text); root != nil {
		return markOf(root)
	}
	return dialect.No
}

// restrictionsIn returns a filter's tree, or nil if it has a mistake or a value alone.
func restrictionsIn(text string) *node {
	if root := syntax.Try(text, scan, parseFilter); root != nil && onlyRestricts(root) {
		return root
	}
	return nil
}

// onlyRestricts reports whether no value stands alone, as which nearly any text can be read.
func onlyRestricts(n *node) bool {
	if n.Is("AND") || n.Is("OR") || n.Is("NOT") {
		return !slices.ContainsFunc(n.Operands, func(operand *node) bool { return !onlyRestricts(operand) })
	}
	return n.Type == 0 && !n.Is(opCall)
}

func markOf(n *node) (mark dialect.Confidence) {
	if isKeyword(n.Text) {
		for _, operand := range n.Operands {
			mark = max(mark, markOf(operand))
		}
		return mark
	}
	left, right := n.Operands[0], n.Operands[1]
	isTime := right.Is(opCall) && len(right.Operands) == 2 && right.Operands[0].Text == "timestamp" && isInDoubleQuotes(right.Operands[1])
	switch {
	case n.Is(":") || isTime:
		return dialect.Certain
	case !isInDoubleQuotes(right) || left.Type != syntax.Word || sqlValue.MatchString(left.Text):
		return dialect.No
	case strings.HasPrefix(right.Text, `"*`) || strings.HasSuffix(right.Text, `*"`):
		return dialect.Certain
	}
	return dialect.Likely
}

func isInDoubleQuotes(n *node) bool { return n.Type == syntax.String && n.Text[0] == '"' }

func resembles(s dialect.Sample) bool {
	if name, _, _ := strings.Cut(s.Text, "="); parameters[name] != "" || s.URL.Path.S != "" || s.Text[0] == '?' {
		return strings.Contains(s.Text, "=")
	}
	return (strings.ContainsAny(s.Text, ` "'`) || s.Text[0] == '-') && restrictionsIn(s.Text) != nil
}
