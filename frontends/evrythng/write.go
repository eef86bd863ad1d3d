package evrythng

import (
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

type writer struct{ *writekit.Job }

func write(j *writekit.Job) string {
	w := writer{j}
	if !j.IsRequest() {
		if filter := w.filter(); filter != "" {
			return filter
		}
		return "!" + w.never() // the empty text is no filter, but an error
	}
	var query writekit.QueryString
	project := j.TakeEqual("project", 1)
	if ids := w.ids(); ids != "" {
		query.Add("ids", ids)
	} else {
		query.Add("filter", w.filter())
	}
	if project != nil {
		query.Add("project", plain(project[0]))
	}
	if j.Limit() > 0 {
		query.Add("perPage", strconv.Itoa(j.Limit()))
	}
	for _, key := range j.Sort() {
		order := "ASCENDING"
		if key.Descending {
			order = "DESCENDING"
		}
		query.Add("sortOrder", order)
	}
	query.AddOptions(j)
	return query.String()
}

// ids takes a filter that is nothing but a list of ids.
func (w writer) ids() string {
	if w.Remaining() != 1 {
		return ""
	}
	var ids []string
	w.Take(func(e ir.Expr) bool {
		in, ok := e.(*ir.In)
		if !ok || in.IgnoreCase || in.Path.Reach != ir.Whole || in.Path.Field.Type == ir.Untyped ||
			w.Name(in.Path) != "id" || len(in.Values) > maxIDs ||
			slices.ContainsFunc(in.Values, func(v ir.Value) bool { return plain(v) == "" || strings.Contains(plain(v), ",") }) {
			return false
		}
		for _, v := range in.Values {
			ids = append(ids, plain(v))
		}
		return true
	})
	return strings.Join(ids, ",")
}

// never is a reversed range.
func (w writer) never() string {
	path, low, high := w.SomeField()
	return w.key(path) + "=" + w.value(path, high) + ".." + w.value(path, low)
}

// filter returns "" for a filter that every record meets.
func (w writer) filter() string {
	e := w.Filter()
	each := ir.MapLeaves(e, func(leaf ir.Expr) ir.Expr {
		if all, ok := leaf.(*ir.ContainsAll); ok {
			return irtree.Each(all)
		}
		return leaf
	})
	clauses := []ir.Expr{&ir.Const{Value: true}}
	for _, conjunct := range irtree.Members(writekit.PushNot(each), true) {
		rows, whole := w.Clauses(conjunct)
		if !whole {
			w.RefuseSize(conjunct.Where(), "EVRYTHNG has no OR, and multiplying this one out takes too many clauses")
		}
		for _, alternatives := range rows {
			clauses = append(clauses, w.withoutOr(conjunct.Where(), alternatives))
		}
	}
	e = w.Tree.And(e.Where(), clauses...)
	if constant, ok := e.(*ir.Const); ok {
		if constant.Value {
			return ""
		}
		return w.never()
	}
	var texts []string
	for _, clause := range irtree.Members(writekit.Splice(e, breakUp), true) {
		texts = append(texts, w.clause(clause))
	}
	return strings.Join(texts, "&")
}

// withoutOr returns clauses that hold where one of the alternatives does.
func (w writer) withoutOr(at ir.Span, alternatives []ir.Expr) ir.Expr {
	e := w.Tree.Or(at, alternatives...)
	leaf, _ := irtree.Unwrap(e)
	_, exists := leaf.(*ir.Exists)
	if isList(e) || irtree.Children(leaf) == nil && !exists {
		return e
	}
	if bounded := w.WithoutOr(at, irtree.Members(e, false)); bounded != nil {
		return bounded
	}
	if exists {
		w.Refuse(at, "EVRYTHNG cannot test whether %s has a value", irtree.PathOf(leaf))
	} else {
		w.Refuse(at, "EVRYTHNG has no OR, but for alternatives on one field")
	}
	return nil
}

// isList reports whether e is values and prefixes of one field.
func isList(e ir.Expr) bool {
	items := irtree.Members(e, false)
	return !slices.ContainsFunc(items, func(item ir.Expr) bool {
		switch item.(type) {
		case *ir.In, *ir.Match:
			return !irtree.PathOf(item).Equal(irtree.PathOf(items[0]))
		case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Range, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
		}
		return true
	})
}

// breakUp divides what one clause cannot say.
func breakUp(leaf ir.Expr, negated bool) ir.Expr {
	switch e := leaf.(type) {
	case *ir.ContainsAll:
		return irtree.Each(e)
	case *ir.In:
		// The empty string cannot be one of a list, but it can have its own clause.
		if i := slices.Index(e.Values, ir.ValueOf("")); negated && i >= 0 && len(e.Values) > 1 {
			others := slices.Delete(slices.Clone(e.Values), i, i+1)
			return writekit.PushNot(&ir.Not{Operand: &ir.Or{Operands: []ir.Expr{
				&ir.In{Span: e.Span, Path: e.Path, Values: others}, &ir.In{Span: e.Span, Path: e.Path, Values: e.Values[i : i+1]},
			}}})
		}
	case *ir.Range:
		empty := ir.ValueOf("")
		if !negated && e.Path.Reach == ir.Whole && e.Lower == (ir.Bound{Value: empty}) {
			rest := &ir.Range{Span: e.Span, Path: e.Path, Upper: e.Upper}
			if e.Upper.Value.IsZero() {
				rest.Lower = ir.Bound{Value: empty, Inclusive: true}
			}
			return &ir.And{
				Span:     e.Span,
				Operands: []ir.Expr{rest, &ir.Not{Operand: &ir.In{Span: e.Span, Path: e.Path, Values: []ir.Value{empty}}}},
			}
		}
		if !negated && e.Path.Reach == ir.Whole && len(irtree.ValuesOf(e)) == 2 && (!e.Lower.Inclusive || !e.Upper.Inclusive) {
			return writekit.Sides(e)
		}
	case ir.Connective, *ir.Exists, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return nil
}

func (w writer) clause(e ir.Expr) string {
	if leaf, negated := irtree.Unwrap(e); negated {
		return "!" + w.clause(leaf)
	}
	items := irtree.Members(e, false)
	path := irtree.PathOf(items[0])
	if path.Reach == ir.AnyElement && path.Shape() == ir.JSON {
		w.Refuse(e.Where(), "EVRYTHNG tests a list as it does a single value, so the schema must declare %s as a list", w.Name(path))
	}
	if r, ok := e.(*ir.Range); ok {
		return w.key(path) + w.comparison(r)
	}
	var texts []string
	for _, item := range items {
		_, prefix := item.(*ir.Match)
		for _, v := range irtree.ValuesOf(item) {
			if prefix {
				texts = append(texts, w.escape(v.Text())+"*")
			} else {
				texts = append(texts, w.value(path, v))
			}
		}
	}
	if len(texts) > 1 && slices.Contains(texts, "") {
		w.Refuse(e.Where(), "EVRYTHNG cannot have the empty string in a list")
	}
	return w.key(path) + "=" + strings.Join(texts, ",")
}

func (w writer) comparison(e *ir.Range) string {
	orEqual := ""
	if e.Lower.Inclusive || e.Upper.Inclusive {
		orEqual = "="
	}
	switch {
	case e.Upper.Value.IsZero() && e.Lower == ir.Bound{Value: ir.ValueOf(""), Inclusive: true}:
		return "=*"
	case slices.Contains(irtree.ValuesOf(e), ir.ValueOf("")):
		w.Refuse(e.Span, "EVRYTHNG cannot compare with the empty string")
	case e.Upper.Value.IsZero():
		return ">" + orEqual + w.value(e.Path, e.Lower.Value)
	case e.Lower.Value.IsZero():
		return "<" + orEqual + w.value(e.Path, e.Upper.Value)
	}
	closed, ok := writekit.Closed(e)
	if !ok {
		w.Refuse(e.Span, "EVRYTHNG's ranges include both ends, and this one cannot be two comparisons")
	}
	return "=" + w.value(e.Path, closed.Lower.Value) + ".." + w.value(e.Path, closed.Upper.Value)
}

func (w writer) key(path ir.Path) string {
	name := w.Name(path)
	escaped := w.escape(name)
	// Such a name at the start would make the filter read as JSON, a URL or a query string.
	if slices.Contains(marks, name) || strings.IndexAny(escaped, `{["'/?`) == 0 ||
		strings.HasPrefix(name, "http:") || strings.HasPrefix(name, "https:") {
		return `\` + escaped
	}
	return escaped
}

func (w writer) value(path ir.Path, v ir.Value) string {
	text := plain(v)
	switch {
	case v.Type() != ir.String:
		return text
	case path.Field.Type == ir.Untyped && (readkit.IsPlainDecimal(text) || text == "true" || text == "false"):
		return `\` + text
	}
	return w.escape(text)
}

func plain(v ir.Value) string {
	switch v.Type() {
	case ir.String:
		return v.Text()
	case ir.Float:
		if size := max(v.Float(), -v.Float()); size >= 1<<53 && size < 1<<63 {
			return strconv.FormatInt(int64(v.Float()), 10) // its shortest digits would read as another integer
		}
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case ir.Untyped, ir.Int, ir.Bool, ir.Time, ir.Decimal:
	}
	return string(irtree.JSON(v))
}

// escape puts a backslash before the characters that evrythng.js does, and
// before whatever else would not read back as text.
func (w writer) escape(text string) string {
	var escaped strings.Builder
	for i := range len(text) {
		c, atEdge := text[i], i == 0 || i == len(text)-1
		_, looksEncoded := readkit.Unescape(text[i:])
		if strings.IndexByte("&|!><=~(),*\\\r\n", c) >= 0 || looksEncoded && w.IsRequest() ||
			(c == ' ' || c == '\t') && atEdge || c == '.' && (atEdge || text[i+1] == '.' || text[i-1] == '.') {
			escaped.WriteByte('\\')
		}
		escaped.WriteByte(c)
	}
	return escaped.String()
}
