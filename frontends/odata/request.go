package odata

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	options = []string{"$filter", "$search", "$orderby", "$top", "$skip", "$skiptoken", "$count", "$select", "$expand", "$format"}
	// unsupportedOptions lists the standard's others.
	unsupportedOptions = []string{"$apply", "$compute", "$levels", "$index", "$id", "$schemaversion", "$deltatoken"}

	firstParameter = regexp.MustCompile(`^(\$|%24|@|%40)?[\w.-]+=`)
)

// optionName returns a parameter's name as the lists above spell it, if it is on one of them.
func optionName(name string) string {
	full := "$" + strings.ToLower(strings.TrimPrefix(name, "$"))
	if isOption(full) && (name[0] == '$' || !strings.HasSuffix(full, "token")) {
		return full
	}
	return name
}

func isOption(name string) bool {
	return slices.Contains(options, name) || slices.Contains(unsupportedOptions, name)
}

// isQueryString tells one from a bare filter, and from the mistake name='x'.
func isQueryString(text string) bool {
	if !strings.Contains(text, "=") {
		return false
	}
	name := strings.TrimSuffix(firstParameter.FindString(text), "=")
	return name != "" && (strings.ContainsAny(optionName(name)[:1], "$@%") || strings.Contains(text, "&$"))
}

func read(p *readkit.Parser, text readkit.Text) {
	url, isURL := readkit.CutURL(text)
	switch {
	case isURL:
		readRequest(p, url)
	case isQueryString(text.S):
		readRequest(p, readkit.URL{Query: text})
	default:
		r, root := new(aliases).parse(p, text, parseFilter)
		p.Require(r.holds(root, true))
	}
}

// request is a query string, by the names that optionName gives.
type request struct {
	*readkit.Parser
	aliases
	given map[string]readkit.Parameter
}

func readRequest(p *readkit.Parser, url readkit.URL) {
	q := &request{Parser: p, aliases: aliases{trees: map[string]*node{}}, given: map[string]readkit.Parameter{}}
	for param := range p.EachParameter(url.Query) {
		q.add(param)
	}
	if token, given := q.given["$skiptoken"]; given {
		p.KeepNowOf(token.Value.S)
	}
	if param, given := q.given["$search"]; given {
		p.Require(readSearch(p, param.Value))
	}
	if param, given := q.given["$filter"]; given {
		r, root := q.parse(p, param.Value, parseFilter)
		p.Require(r.holds(root, true))
	}
	slash := strings.LastIndexByte(url.Path.S, '/')
	parent, last := p.DecodePath(url.Path.Slice(0, slash+1)), p.DecodePath(url.Path.From(slash+1))
	if strings.Contains(parent.S, ")/") {
		p.FailHint(ir.CodeUnsupportedOperator, url.Path.Where(), "give the query string alone", "a path that goes on after a key is not supported")
	}
	if last.S != "$count" && strings.IndexAny(last.S, "$0123456789") == 0 {
		p.Fail(ir.CodeUnsupportedOperator, last.Where(), "a path that ends in %s is not supported", message.Quote(last.S))
	}
	if open := strings.IndexByte(last.S, '('); open >= 0 {
		for _, option := range []string{"$orderby", "$top", "$skip", "$skiptoken", "$count"} {
			if param, given := q.given[option]; given {
				p.Fail(ir.CodeConflict, param.At, "%s is for a list, and a key names one record", option)
			}
		}
		q.readKey(last.From(open))
	}
	q.readOrder()
	q.readSelection()
	q.readPaging(last.S == "$count", last.Where())
}

func (q *request) add(param readkit.Parameter) {
	name := optionName(param.Name)
	param.Value = param.Value.Trim()
	_, repeated := q.given[name]
	switch {
	case repeated:
		q.Fail(ir.CodeDuplicateKey, param.At, "the parameter %s is given twice", message.Quote(name))
	case slices.Contains(unsupportedOptions, name):
		q.Fail(ir.CodeUnsupportedOperator, param.At, "the option %s is not supported", name)
	case strings.HasPrefix(name, "@"):
		q.Count(param.At)
		if param.Value.S != "" {
			q.trees[name] = newReader(q.Parser, param.Value).Expression(scan, parseFilter)
		}
	case !slices.Contains(options, name):
		q.FailHint(ir.CodeUnknownKey, param.At, message.Choose(name, options), "unknown parameter %s", message.Quote(name))
	case param.Value.S == "":
		q.Fail(ir.CodeSyntax, param.At, "%s has no value", name)
	case name == "$format" && !isJSON(param.Value.S):
		q.Fail(ir.CodeUnsupportedOperator, param.At, "a format other than JSON with minimal metadata is not supported")
	}
	q.given[name] = param
}

func isJSON(format string) bool {
	parts := strings.Split(strings.ToLower(strings.ReplaceAll(format, " ", "")), ";")
	return (parts[0] == "json" || parts[0] == "application/json") && !slices.ContainsFunc(parts[1:], func(part string) bool {
		return strings.TrimPrefix(part, "odata.") != "metadata=minimal"
	})
}

// readKey reads (7) or (id=7,part='a').
func (q *request) readKey(text readkit.Text) {
	r, key := q.parse(q.Parser, text, parseKey)
	wanted := map[string]ir.Path{}
	for _, path := range visibleKey(q.Schema) {
		wanted[path.NameIn(naming)] = path
	}
	names := slices.Sorted(maps.Keys(wanted))
	for _, part := range key.Operands {
		name, n := strings.Join(names, ","), part
		if part.Is(opNamed) {
			name, n = part.Operands[0].Text, part.Operands[1]
		}
		path, found := wanted[name]
		if !found {
			break
		}
		delete(wanted, name)
		field := value{kind: property, at: r.Span(part), field: readkit.Field{Path: path, At: r.Span(part)}}
		v := r.operand(n)
		if v.kind != constant {
			q.Fail(ir.CodeBadValue, v.at, "a key must be a constant; a string goes in quotes")
		}
		q.Require(r.compare(field.at, field, ir.EqualTo, v))
	}
	switch {
	case len(names) == 0:
		q.FailHint(ir.CodeUnsupportedOperator, text.Where(), "name one under the schema's key", "no field identifies a record")
	case len(wanted) > 0 || len(key.Operands) != len(names):
		q.Fail(ir.CodeBadValue, text.Where(), "the key needs one value for each of these: %s", strings.Join(names, ", "))
	}
}

// visibleKey returns the fields that identify a record to a caller, whose scope holds the hidden ones.
func visibleKey(schema *ir.Schema) []ir.Path {
	return slices.DeleteFunc(slices.Clone(schema.Key()), func(path ir.Path) bool { return path.Root.Hidden })
}

func (q *request) readOrder() {
	param, given := q.given["$orderby"]
	if !given {
		return
	}
	r, list := q.parse(q.Parser, param.Value, parseOrder)
	for keys := list.Operands; len(keys) > 0; keys = keys[1:] {
		absentFirst := keys[0].Is("asc")
		if len(keys) > 1 && r.placesNulls(keys[0].Operands[0], keys[1].Operands[0]) {
			absentFirst, keys = absentFirst == keys[0].Operands[0].Is("ne"), keys[1:]
		}
		v := r.operand(keys[0].Operands[0])
		if !v.isField() {
			r.Unsupported(v.at, "ordering by anything but a field")
		}
		q.Sort(r.Span(keys[0]), v.field, keys[0].Is("desc"), absentFirst)
	}
}

// placesNulls recognises the keys "x eq null, x", which put nulls last, since false comes before true.
func (r *reader) placesNulls(first, second *node) bool {
	if !first.Is("eq") && !first.Is("ne") || first.Operands[1].Text != "null" {
		return false
	}
	a, b := r.operand(first.Operands[0]), r.operand(second)
	return a.isField() && b.isField() && a.field.Path.Equal(b.field.Path)
}

// readSelection takes $expand of a relation for what it is: records hold their relations anyway.
func (q *request) readSelection() {
	selected, selectsAll := q.fieldsIn("$select")
	expanded, expandsAll := q.fieldsIn("$expand")
	for _, f := range expanded {
		if !irtree.IsRelation(f.Path) && !irtree.IsRelated(f.Path) && q.IsDeclared(f) {
			q.Unsuited(f, "", "a relation")
		}
	}
	if selectsAll || len(selected) == 0 {
		return
	}
	for _, path := range q.Schema.Fields() {
		if expandsAll && irtree.IsRelation(path) && !path.Root.Hidden && !path.Root.Unreturned {
			expanded = append(expanded, readkit.Field{Path: path, At: q.given["$expand"].At})
		}
	}
	for _, f := range slices.Concat(selected, expanded) {
		if relation, _, through := f.Path.Through(); through { // OData lets a service return more
			f.Path = relation
			q.Warn(ir.CodeApproximated, f.At, "", "all of %s is returned, since a relation can only be selected whole", q.Name(f))
		}
		q.Select(f)
	}
}

func (q *request) fieldsIn(option string) (fields []readkit.Field, all bool) {
	param, given := q.given[option]
	if !given {
		return nil, false
	}
	r := newReader(q.Parser, param.Value)
	for _, path := range r.Expression(scan, parseSelection).Operands {
		switch {
		case path.Text == "*":
			all = true
		case path.Is(opCall):
			r.Unsupported(r.Span(path), "an option inside "+option)
		case path.Is(opPath):
			fields = append(fields, r.selected(r.Span(path), path.Operands))
		default:
			fields = append(fields, r.selected(r.Span(path), []*node{path}))
		}
	}
	return fields, all
}

func (r *reader) selected(at ir.Span, segments []*node) readkit.Field {
	for _, segment := range segments {
		r.checkSegment(segment)
	}
	return r.field(at, segments)
}

func (q *request) readPaging(isCount bool, path ir.Span) {
	top, skip := q.number("$top"), q.number("$skip")
	count, countGiven := q.given["$count"]
	wantsTotal := countGiven && q.Choice(strings.ToLower(count.Value.S), count.At, "$count", "false", "true") == 1
	token, resumes := q.given["$skiptoken"]
	if isCount || top == 0 && wantsTotal {
		q.Query.Sort, q.Query.Select = nil, nil
		q.CountOf(irtree.Cover(path, count.At), ir.CountRecords, readkit.Field{}, 0)
		return
	}
	switch {
	case wantsTotal:
		q.Option(count.At, "$count", "true")
	case top == 0:
		q.Require(&ir.Const{Span: q.given["$top"].At})
	}
	if top > 0 {
		q.Limit(q.given["$top"].Word(), "$top", math.MaxInt32)
	}
	if top > 0 || skip > 0 || resumes {
		q.DefaultOrder()
	}
	if resumes {
		q.Cursor(token.Value.S, token.At)
	}
	if skip > 0 {
		q.Query.Offset, q.Query.PageSpan = skip, irtree.Cover(q.Query.PageSpan, q.given["$skip"].At)
	}
}

// number returns -1 for an option that is not given.
func (q *request) number(option string) int {
	param, given := q.given[option]
	if !given {
		return -1
	}
	if strings.Trim(param.Value.S, "0123456789") != "" {
		q.Fail(ir.CodeBadValue, param.At, "%s must be a whole number from 0", option)
	}
	return q.Integer(param.Word(), option, 0, math.MaxInt32)
}
