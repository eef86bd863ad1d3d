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
		return certainIf(hasMark(s.Text, true))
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
			hasFilter, hasOwn = true, hasOwn || hasMark(value, false)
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

// hasMark reports whether a filter is made of restrictions. A bare one must have what SQL lacks.
func hasMark(text string, isBare bool) bool {
	if tight.MatchString(text) && (!isBare || !loose.MatchString(text)) {
		return false
	}
	root := syntax.Try(text, scan, parseFilter)
	return root != nil && onlyRestricts(root) && (!isBare || isMarked(root))
}

// onlyRestricts reports whether no value stands alone, as which nearly any text can be read.
func onlyRestricts(n *node) bool {
	if n.Is("AND") || n.Is("OR") || n.Is("NOT") {
		return !slices.ContainsFunc(n.Operands, func(operand *node) bool { return !onlyRestricts(operand) })
	}
	return n.Type == 0 && !n.Is(opCall)
}

// isMarked looks for a colon, or a text in double quotes on the right. A minus or a space
// is no mark, since it may be SQL's arithmetic or a forgotten OR.
func isMarked(n *node) bool {
	switch n.Text {
	case ":":
		return true
	case "AND", "OR", "NOT":
		return slices.ContainsFunc(n.Operands, isMarked)
	}
	left, right := n.Operands[0], n.Operands[1]
	if right.Is(opCall) && len(right.Operands) == 2 && right.Operands[0].Text == "timestamp" {
		right = right.Operands[1]
	}
	return right.Type == syntax.String && right.Text[0] == '"' && left.Type == syntax.Word && !sqlValue.MatchString(left.Text)
}

func resembles(s dialect.Sample) bool {
	if name, _, _ := strings.Cut(s.Text, "="); parameters[name] != "" || s.URL.Path.S != "" || s.Text[0] == '?' {
		return true
	}
	root := syntax.Try(s.Text, scan, parseFilter)
	return root != nil && onlyRestricts(root) && strings.ContainsAny(s.Text, ` "`)
}
