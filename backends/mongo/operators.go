package mongo

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// tests returns the sets of operators of which a value must meet one.
func (b *builder) tests(leaf ir.Expr, path *ir.Path) []bson.D {
	switch e := leaf.(type) {
	case *ir.In:
		return b.among(e)
	case *ir.Range:
		return []bson.D{between(path, e.Lower, e.Upper)}
	case *ir.Match:
		if e.Placement == ir.Prefix && !e.IgnoreCase {
			lower, upper := irtree.PrefixBounds(e.Text)
			return []bson.D{between(path, lower, upper)}
		}
		return []bson.D{b.regex(e.Text, e.IgnoreCase, e.Placement == ir.Prefix, e.Placement == ir.Suffix)}
	case *ir.Pattern:
		pattern := `(?s)^` + irtree.Regexp(e, casefold.Regexp) + `\z`
		b.grow(len(pattern))
		return []bson.D{doc("$regex", pattern)}
	case *ir.Partition:
		if path.Field.Type == ir.Decimal {
			b.refuse(ir.CodeInexpressible, "cannot partition by a decimal")
		}
		return partition(e)
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Some, *ir.Search, *ir.Lookup:
	}
	b.refuse(ir.CodeInexpressible, "has no form for %s", leaf)
	return nil
}

const maxCaseVariants = 4

func (b *builder) among(e *ir.In) (tests []bson.D) {
	values := e.Values
	if e.IgnoreCase && values[0].Type() == ir.String {
		values = nil
		for _, v := range e.Values {
			variants, whole := casefold.Variants(v.Text(), casefold.Exact, maxCaseVariants)
			if !whole {
				tests = append(tests, b.regex(v.Text(), true, true, true))
				continue
			}
			for _, variant := range variants {
				values = append(values, ir.ValueOf(variant))
			}
		}
	}
	switch len(values) {
	case 0:
		return tests
	case 1:
		return append(tests, doc("$eq", native(&e.Path, values[0])))
	}
	return append(tests, doc("$in", natives(&e.Path, values)))
}

func between(path *ir.Path, lower, upper ir.Bound) bson.D {
	operators := make(bson.D, 0, 2)
	add := func(bound ir.Bound, strict, inclusive string) {
		if bound.Inclusive {
			strict = inclusive
		}
		if !bound.Value.IsZero() {
			operators = append(operators, bson.E{Key: strict, Value: native(path, bound.Value)})
		}
	}
	add(lower, "$gt", "$gte")
	add(upper, "$lt", "$lte")
	return operators
}

// PCRE compiles a pattern into at most 64 KiB, and a class of cases takes 33 bytes.
const (
	maxFoldedLetters = 1000
	maxPatternBytes  = 16_000
)

// regex spells out each letter's cases, since the i option depends on the server's PCRE.
func (b *builder) regex(text string, ignoreCase, atStart, atEnd bool) bson.D {
	var pattern strings.Builder
	if atStart {
		pattern.WriteString("^")
	}
	if ignoreCase {
		pattern.WriteString(casefold.Pattern(text, casefold.Regexp))
	} else {
		for _, r := range text {
			pattern.WriteString(casefold.Regexp(r))
		}
	}
	if atEnd {
		pattern.WriteString(`\z`) // a $ would also match before a final line break
	}
	b.grow(pattern.Len())
	if pattern.Len() > maxPatternBytes || ignoreCase && utf8.RuneCountInString(text) > maxFoldedLetters {
		b.refuse(ir.CodeTargetLimit, "cannot look for so long a text with a regular expression")
	}
	return doc("$regex", pattern.String())
}

func partition(e *ir.Partition) []bson.D {
	if e.Path.Field.Type == ir.Int {
		tests := []bson.D{doc("$mod", bson.A{e.Count, e.Index})}
		if e.Index == 0 && !e.Path.Required() {
			tests[0] = append(tests[0], bson.E{Key: "$ne", Value: nil})
		} else if e.Index > 0 {
			tests = append(tests, doc("$mod", bson.A{e.Count, -e.Index}))
		}
		return tests
	}
	var endings []string
	class := irtree.PartitionEndings(e, func(r rune) string { return fmt.Sprintf(`\x%02x`, r) })
	if class != "" {
		endings = append(endings, class+`\z`)
	}
	if e.Index == 0 {
		endings = append(endings, `^\z`)
	}
	if endings == nil {
		return nil
	}
	return []bson.D{doc("$regex", strings.Join(endings, "|"))}
}

func natives(path *ir.Path, values []ir.Value) bson.A {
	array := make(bson.A, len(values))
	for i, v := range values {
		array[i] = native(path, v)
	}
	return array
}
