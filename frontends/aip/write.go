package aip

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

func write(j *writekit.Job) string {
	w, filter := writer{j}, ""
	if e := j.Filter(); !irtree.IsConst(e, true) {
		filter = w.condition(e).text
	}
	if !j.IsRequest() {
		return filter
	}
	q := j.Query
	var query writekit.QueryString
	query.Add("filter", filter)
	var keys, selected []string
	for _, key := range q.Sort {
		keys = append(keys, w.name(key.Path)+map[bool]string{true: " desc"}[key.Descending])
	}
	for _, path := range q.Select {
		selected = append(selected, w.name(path))
	}
	query.AddList("order_by", keys)
	query.AddNumber("page_size", q.Limit)
	query.AddNumber("skip", q.Offset)
	query.AddList("read_mask", selected)
	query.AddOptions(j)
	if filter == "" && len(query) > 1 {
		query = query[1:]
	}
	return query.String()
}

func segmentsOf(j *writekit.Job, path ir.Path) []string {
	if path.Field != path.Root && path.Field.Names[naming] != "" {
		return strings.Split(j.Name(path), ".")
	}
	return append(strings.Split(path.Root.NameIn(naming), "."), path.Keys...)
}

func canNamePath(j *writekit.Job, path ir.Path) bool {
	back, found := j.Config.FindSegments(naming, segmentsOf(j, path))
	back.Reach = path.Reach
	return path.Root.Hidden || found && back.Equal(path)
}

// canName leaves out what a colon would widen, and the order of enums.
func canName(j *writekit.Job, leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	_, isPresence := leaf.(*ir.Exists)
	_, isRange := leaf.(*ir.Range)
	switch shape := path.Shape(); {
	case isPresence && (shape == ir.List || shape == ir.ObjectList || shape == ir.Map || shape == ir.JSON && len(path.Keys) == 0):
		return false // an empty one is not present
	case shape == ir.JSON && path.Repeats(), isRange && path.Field.Members != nil:
		return false
	}
	return canNamePath(j, path)
}

func has(j *writekit.Job, leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	if pattern, ok := leaf.(*ir.Pattern); ok {
		return canNamePath(j, path) && !path.Repeats() && pattern.IgnoreCase == path.Field.IgnoreCase && !slices.Contains(pattern.Runes, ir.AnyCharacter)
	}
	size, ok := leaf.(*ir.Size)
	_, isDeclared := j.Query.Schema.Path(path.Root.Name)
	return ok && isDeclared && canNamePath(j, path) && path.Shape() != ir.JSON && size.Filter == nil && size.Min == 1 && size.Max == math.MaxInt
}

type writer struct{ *writekit.Job }

// clause is a piece of a filter. Its keyword is AND, OR or NOT, or "" for one restriction.
type clause struct{ text, keyword string }

// joined puts parentheses around OR as well, since few readers expect it to bind tighter than AND.
func joined(keyword string, clauses []clause) clause {
	if len(clauses) == 1 {
		return clauses[0]
	}
	texts := make([]string, len(clauses))
	for i, c := range clauses {
		texts[i] = c.text
		if c.keyword != keyword && (c.keyword == "AND" || c.keyword == "OR") {
			texts[i] = "(" + c.text + ")"
		}
	}
	return clause{strings.Join(texts, " "+keyword+" "), keyword}
}

func (w writer) each(keyword string, operands []ir.Expr) clause {
	clauses := make([]clause, len(operands))
	for i, operand := range operands {
		clauses[i] = w.condition(operand)
	}
	return joined(keyword, clauses)
}

func (w writer) condition(e ir.Expr) clause {
	switch e := e.(type) {
	case *ir.Const:
		return w.condition(w.Never())
	case *ir.And:
		return w.each("AND", e.Operands)
	case *ir.Or:
		return w.each("OR", e.Operands)
	case *ir.Not:
		inner := w.condition(e.Operand)
		if inner.keyword != "" {
			inner.text = "(" + inner.text + ")"
		}
		return clause{"NOT " + inner.text, "NOT"}
	case *ir.ContainsAll:
		return w.condition(irtree.Each(e))
	case *ir.Exists, *ir.Size:
		return clause{text: w.name(irtree.PathOf(e)) + ":*"}
	case *ir.In:
		return w.in(e)
	case *ir.Range:
		return w.between(e)
	case *ir.Match:
		pattern := []rune(e.Text)
		if e.Placement != ir.Prefix {
			pattern = slices.Insert(pattern, 0, ir.AnyRun)
		}
		if e.Placement != ir.Suffix {
			pattern = append(pattern, ir.AnyRun)
		}
		return w.equal(e.Path, quote(pattern))
	case *ir.Pattern:
		return w.equal(e.Path, quote(e.Runes))
	case *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	w.RefuseNode(e)
	return clause{}
}

func (w writer) equal(path ir.Path, literal string) clause {
	if path.Repeats() {
		return clause{text: w.name(path) + ":" + literal}
	}
	return clause{text: w.name(path) + " = " + literal}
}

func (w writer) in(e *ir.In) clause {
	clauses := make([]clause, len(e.Values))
	for i, v := range e.Values {
		if enum := e.Path.Field; enum.Members != nil && !isMember(enum, v.Text()) {
			w.Refuse(e.Span, "AIP-160 takes only the members of an enum, and %s is none of %s", v, e.Path)
		}
		clauses[i] = w.equal(e.Path, literal(e.Path, v))
	}
	return joined("OR", clauses)
}

func (w writer) between(e *ir.Range) clause {
	var ends []clause
	for i, b := range []ir.Bound{e.Lower, e.Upper} {
		comparator := "><"[i:i+1] + map[bool]string{true: "="}[b.Inclusive]
		if !b.Value.IsZero() {
			ends = append(ends, clause{text: w.name(e.Path) + " " + comparator + " " + literal(e.Path, b.Value)})
		}
	}
	return joined("AND", ends)
}

var plainName = regexp.MustCompile(`^[\pL_][\pL\d_]*$`)

func (w writer) name(path ir.Path) string {
	segments := segmentsOf(w.Job, path)
	for i, segment := range segments {
		if !plainName.MatchString(segment) || isKeyword(segment) {
			segments[i] = strconv.Quote(segment)
		}
	}
	return strings.Join(segments, ".")
}

func literal(path ir.Path, v ir.Value) string {
	switch {
	case v.Type() == ir.String:
		return quote([]rune(v.Text()))
	case v.Type() != ir.Time:
		return string(irtree.JSON(v))
	}
	quoted := strconv.Quote(v.Time().UTC().Format(time.RFC3339Nano))
	if path.Field.Type == ir.Untyped {
		return "timestamp(" + quoted + ")"
	}
	return quoted
}

func quote(pattern []rune) string {
	quoted := []byte{'"'}
	for _, r := range pattern {
		switch r {
		case ir.AnyRun:
			quoted = append(quoted, '*')
		case '*':
			quoted = append(quoted, `\*`...)
		default:
			escaped := strconv.Quote(string(r))
			quoted = append(quoted, escaped[1:len(escaped)-1]...)
		}
	}
	return string(quoted) + `"`
}
