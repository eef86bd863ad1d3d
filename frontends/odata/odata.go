// Package odata reads and writes the filters and query options of OData 4, and answers its requests.
package odata

import (
	"math"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const naming = "odata"

// Dialect returns the dialect "odata", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "OData", Example: "startswith(name,'Pump') and tags/any(t: t eq 'outdoor')",
	ID: "odata", Naming: naming, Parse: read, Recognize: recognize, Resembles: resembles, Yields: true,
	HTTP: overHTTP,
	Target: &writekit.Target{
		Vendor: "OData", Naming: naming,
		Negation: writekit.Anywhere, Placements: []ir.Placement{ir.Prefix, ir.Suffix, ir.Substring},
		FoldedEquality: true, FoldedPatterns: true, ListMembership: true, ListPatterns: true, Nested: true,
		BareWords: true, ExactTimes: true, CanName: canName, Has: has,
		Paging: writekit.Paging{
			MaxLimit: math.MaxInt32, Skips: true, MaxSortKeys: math.MaxInt, PlacesAbsent: true,
			CanSort: canNamePath, CanSelect: writekit.CanSelectEach(canNamePath), CanCount: writekit.CanCountRecords,
		},
		Options: []string{"$count"}, InURL: true, Write: write,
	},
}

func recognize(s dialect.Sample) dialect.Confidence {
	query := s.URL.Query.S
	switch {
	case s.JSON.Kind() != jsonx.Missing || s.HasBody:
		return dialect.No
	case s.URL.Path.S == "" && query == "" && !isQueryString(s.Text):
		return recognizeFilter(s.Text)
	case strings.HasSuffix(s.URL.Path.S, "/$count") || strings.Contains(s.URL.Path.S, "/odata/"):
		return dialect.Certain
	case strings.HasSuffix(s.URL.Path.S, ")") && !strings.Contains(s.Text, "="):
		return dialect.Certain
	case s.URL.Path.S == "" && query == "":
		query = s.Text
	}
	for name, value := range readkit.LooseParameters(query) {
		if strings.HasPrefix(name, "$") && isOption(optionName(name)) {
			return dialect.Certain
		}
		if name == "filter" && recognizeFilter(value) == dialect.Certain {
			return dialect.Certain
		}
	}
	return dialect.No
}

// recognizeFilter looks outside strings for what only OData has, and for no symbol of another language.
func recognizeFilter(text string) dialect.Confidence {
	confidence := dialect.No
	var previous lexer.Token
	for token := range syntax.Scan(text, scan) {
		_, precedence := binaryOperator(&token)
		called := strings.ToLower(previous.Value)
		switch {
		case token.Type == syntax.Symbol && strings.ContainsAny(token.Value, "=<>!~&|"):
			return dialect.No
		case precedence == 1 || precedence == 2:
			if previous.Type != 0 && !followsKeyword(called) {
				confidence = dialect.Certain
			}
		case token.Value == "(" && previous.Type == syntax.Word:
			isLambda := (called == "any" || called == "all") && strings.HasSuffix(text[:previous.Pos.Offset], "/")
			if isLambda || isTestName(called) {
				confidence = dialect.Certain
			}
		}
		previous = token
	}
	return confidence
}

// followsKeyword reports whether a word stands where SQL has a column, which may be called lt.
func followsKeyword(previous string) bool {
	switch previous {
	case "and", "or", "not", "(", ",", ".", "select", "from", "where", "by", "as":
		return true
	}
	return false
}

// resembles claims what it shares with SQL, such as not (a in (1, 2)).
func resembles(s dialect.Sample) bool { return !strings.ContainsAny(s.Text, `=<>"`) }
