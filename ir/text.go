package ir

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// String returns the query as readable text, one clause a line.
func (q *Query) String() string {
	if q.Count != nil {
		return q.unpaged().Condition().String() + "\n" + q.Count.String()
	}
	lines := []string{q.Condition().String()}
	if len(q.Select) > 0 {
		lines = append(lines, "SELECT "+joinText(q.Select, ", "))
	}
	if len(q.Sort) > 0 {
		lines = append(lines, "ORDER BY "+joinText(q.Sort, ", "))
	}
	if q.Limit > 0 {
		lines = append(lines, "LIMIT "+strconv.Itoa(q.Limit))
	}
	if q.Offset > 0 {
		lines = append(lines, "OFFSET "+strconv.Itoa(q.Offset))
	}
	return strings.Join(lines, "\n")
}

func joinText[T fmt.Stringer](items []T, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.String()
	}
	return strings.Join(texts, separator)
}

// String returns the key as it appears in the text form of a query.
func (k SortKey) String() string {
	text := k.Path.String()
	if k.Descending {
		text += " DESC"
	}
	switch {
	case k.AbsentFirst == k.Descending:
		return text
	case k.AbsentFirst:
		return text + " ABSENT FIRST"
	default:
		return text + " ABSENT LAST"
	}
}

// String returns the path as it appears in the text form of a query:
// name, metadata["a.b"], tags[*] for each element or metadata.* for each value.
func (p Path) String() string {
	if p.IsZero() {
		return "*"
	}
	if relation, rest, through := p.Through(); through {
		return relation.elementText() + strings.Replace("."+rest.String(), ".[", "[", 1)
	}
	var text strings.Builder
	for i, part := range append([]string{p.Root.Name}, p.Keys...) {
		switch {
		case !isPlainName(part):
			text.WriteString("[" + strconv.Quote(part) + "]")
		case i > 0:
			text.WriteString("." + part)
		default:
			text.WriteString(part)
		}
	}
	return text.String() + [...]string{Whole: "", AnyElement: "[*]", AnyValue: ".*", AnyKeyCase: " (KEY IN ANY CASE)"}[p.Reach]
}

func (p Path) elementText() string {
	if p.Root.Shape == ObjectList {
		return p.String() + "[*]"
	}
	return p.String()
}

func isPlainName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

func operandText(e Expr) string {
	switch e := e.(type) {
	case *And, *Or:
		return "(" + e.String() + ")"
	case *Const, *Not, Leaf:
	}
	return e.String()
}

func groupText(operands []Expr, separator string) string {
	texts := make([]string, len(operands))
	for i, operand := range operands {
		texts[i] = operandText(operand)
	}
	return strings.Join(texts, separator)
}

func caseText(ignoreCase bool) string {
	if ignoreCase {
		return " IGNORING CASE"
	}
	return ""
}

// String returns the node as readable infix text.
func (e *Const) String() string { return strings.ToUpper(strconv.FormatBool(e.Value)) }

// String returns the node as readable infix text.
func (e *And) String() string { return groupText(e.Operands, " AND ") }

// String returns the node as readable infix text.
func (e *Or) String() string { return groupText(e.Operands, " OR ") }

// String returns the node as readable infix text.
func (e *Not) String() string { return "NOT (" + e.Operand.String() + ")" }

// String returns the node as readable infix text.
func (e *Exists) String() string { return e.Path.String() + " EXISTS" }

// String returns the node as readable infix text.
func (e *In) String() string {
	if len(e.Values) == 1 {
		return e.Path.String() + " = " + e.Values[0].String() + caseText(e.IgnoreCase)
	}
	return e.Path.String() + " IN (" + joinText(e.Values, ", ") + ")" + caseText(e.IgnoreCase)
}

// String returns the node as readable infix text.
func (e *ContainsAll) String() string {
	list := e.Path
	list.Reach = Whole
	return list.String() + " CONTAINS ALL (" + joinText(e.Values, ", ") + ")"
}

// String returns the node as readable infix text.
func (e *Range) String() string {
	operator := func(strict string, b Bound) string {
		if b.Inclusive {
			return " " + strict + "= "
		}
		return " " + strict + " "
	}
	switch {
	case e.Upper.Value.IsZero():
		return e.Path.String() + operator(">", e.Lower) + e.Lower.Value.String()
	case e.Lower.Value.IsZero():
		return e.Path.String() + operator("<", e.Upper) + e.Upper.Value.String()
	}
	return e.Lower.Value.String() + operator("<", e.Lower) + e.Path.String() + operator("<", e.Upper) + e.Upper.Value.String()
}

// String returns the node as readable infix text.
func (e *Match) String() string {
	operator := [...]string{Prefix: " STARTS WITH ", Suffix: " ENDS WITH ", Substring: " CONTAINS "}[e.Placement]
	return e.Path.String() + operator + strconv.Quote(e.Text) + caseText(e.IgnoreCase)
}

// String returns the node as readable infix text.
func (e *Pattern) String() string {
	return e.Path.String() + " LIKE " + strconv.Quote(e.like()) + caseText(e.IgnoreCase)
}

// String returns the node as readable infix text.
func (e *Size) String() string {
	size := "SIZE(" + e.Path.String() + ")"
	if e.Filter != nil {
		size = "SIZE(" + e.Path.String() + " WHERE " + e.Filter.String() + ")"
	}
	switch {
	case e.Min == e.Max:
		return fmt.Sprintf("%s = %d", size, e.Min)
	case e.Max == math.MaxInt:
		return fmt.Sprintf("%s >= %d", size, e.Min)
	case e.Min == 0:
		return fmt.Sprintf("%s <= %d", size, e.Max)
	}
	return fmt.Sprintf("%d <= %s <= %d", e.Min, size, e.Max)
}

// String returns the node as readable infix text.
func (e *FieldComparison) String() string {
	return e.Path.String() + " " + string(e.Comparison) + " " + e.Other.String()
}

// String returns the node as readable infix text.
func (e *Partition) String() string {
	return fmt.Sprintf("%s IN PARTITION %d/%d", e.Path, e.Index+1, e.Count)
}

// String returns the node as readable infix text.
func (e *Search) String() string { return e.Path.String() + " SEARCH " + strconv.Quote(e.Text) }

// String returns the node as readable infix text.
func (e *Lookup) String() string {
	var arguments []string
	for _, id := range e.IDs {
		arguments = append(arguments, id.String())
	}
	for _, externalID := range e.ExternalIDs {
		arguments = append(arguments, "externalId "+strconv.Quote(externalID))
	}
	return e.Name + "(" + strings.Join(arguments, ", ") + ")"
}

// String returns the node as readable infix text.
func (e *Some) String() string { return e.Path.elementText() + " MATCHES (" + e.Filter.String() + ")" }
