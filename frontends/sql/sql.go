// Package sql reads a SQL condition, or a SELECT from one table. It means what
// PostgreSQL means under the "C" collation, with three-valued logic.
package sql

import (
	"regexp"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
)

// Dialect returns the dialect "sql", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "SQL", Example: "NOT (weight > 40) AND name LIKE 'Pump%'",
	ID: "sql", Naming: "sql", Parse: read, Recognize: recognize,
	Resembles: func(s dialect.Sample) bool { return strings.Contains(s.Text, `"`) && recognize(s) == dialect.Likely },
}

// marks matches what is usual in SQL, and at most an odd name or value in a filter such as name=Pump.
var marks = regexp.MustCompile(`(?s)` + strings.Join([]string{
	`(?i:^(select|where|not|order\s+by)\s|^not\(|^--|^/\*|^\()`,
	`[=<>]['"‘“].*['"’”]`,
	`(?i:[=<>](\w+\(\)|(date|lower|upper)\(|current_(date|time))|\s--\s|\|\|\w+[=<>]|^\w+\s\?[|&]?\s)`,
	`^[^=<>]*(\s[=<>]|[=<>]\s|<>|!=|==|=[<>]|->|@>|<@|&&|::|\)[=<>])`,
	`\s(AND|OR|LIMIT|ORDER\s+BY)\s`,
	`(?i:[\s)](and|or)[\s(][^&]*([=<>]|\s(is|in|like|ilike|between)\b))`,
	`(?i:[=<>](-?[\d.]+|true|false)(;$|\s+(and|or|order|limit|offset)\s))`,
	`(?i:^[^=<>]*\s(is\s|isnull|notnull|in\s*\(|i?like\s|between\s|similar\s|!?~))`,
}, "|"))

// doubtful matches what is as usual in both: a value that may be NULL, or another column.
var doubtful = regexp.MustCompile(`^[\w.]+(=(?i:null)|[<>]=?[a-z]+(_[a-z]+)+)$`)

func recognize(s dialect.Sample) dialect.Confidence {
	if doubtful.MatchString(s.Text) {
		return dialect.Possible
	}
	isURL := s.URL.Path.S != "" || s.Text[0] == '?' || s.HasBody
	if isURL || s.JSON.Kind() != jsonx.Missing || strings.ContainsAny(s.Text[:1], "{[") || !marks.MatchString(s.Text) {
		return dialect.No
	}
	return dialect.Likely
}
