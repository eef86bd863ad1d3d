package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Scan keeps the first odd value of each field, out of any number of records.
type Scan struct {
	Findings []stores.Finding
	// Progress gets the number of records read so far. It may be nil.
	Progress func(records int64)
	records  int64
}

// Count adds one to the records read.
func (s *Scan) Count() {
	s.records++
	if s.Progress != nil {
		s.Progress(s.records)
	}
}

// Odd is a value that does not suit its field.
type Odd struct {
	// Name is the field's dotted name.
	Name  string
	Field *ir.Field
	// Value is the value as JSON, or "" if it is absent.
	Value string
	// Harmless says that it gives no wrong rows.
	Harmless bool
}

// Add keeps a value unless its field has a worse one. Record says which record it is in.
func (s *Scan) Add(odd Odd, record func() string) {
	if slices.ContainsFunc(s.Findings, func(f stores.Finding) bool { return f.Field == odd.Name && (f.Wrong || odd.Harmless) }) {
		return
	}
	where := record()
	if where == "" {
		where = fmt.Sprint("record ", s.records)
	}
	finding := stores.Finding{Field: odd.Name, Wrong: !odd.Harmless, Mend: "correct the value, or the field's type"}
	finding.Problem = fmt.Sprintf("is %s, and %s holds %.200s", odd.Field.TypeName(), where, message.Printable(odd.Value))
	switch {
	case odd.Value == "":
		finding.Problem = "must always be there, but " + where + " lacks it"
		finding.Mend = "take it out of the key, or take away required"
	case odd.Harmless:
		finding.Mend = "no cursor can follow such a value"
	case odd.Field.Members != nil:
		finding.Mend = "correct the value, or add it to the field's members"
	}
	s.Findings = append(s.Findings, finding)
}

// RecordWith names a record by the values of some fields, given as JSON. With none it returns "".
func RecordWith(names, values []string) string {
	if len(names) == 0 || slices.Contains(values, "") {
		return ""
	}
	pairs := make([]string, len(names))
	for i := range names {
		pairs[i] = fmt.Sprintf("%s = %.100s", names[i], values[i])
	}
	return "the record with " + strings.Join(pairs, " and ")
}

// IsOddText reports whether an enum or an identifier cannot hold a stored text.
func IsOddText(f *ir.Field, text string) bool {
	if f.Members != nil {
		return !slices.Contains(f.Members, text)
	}
	return f.Form != ir.AnyText && (!f.Form.Holds(text) || text != strings.ToLower(text))
}

// Scan reads one more document.
func (d Documents) Scan(s *Scan, schema *ir.Schema, document jsonx.Node) {
	s.Count()
	record := func() string {
		var names, values []string
		for _, key := range schema.Key() {
			names = append(names, key.Root.Name)
			values = append(values, rawOf(eval.Unwrapped(d.find(document, key.Root))))
		}
		return RecordWith(names, values)
	}
	d.eachOddField(schema, document, "", func(odd Odd) { s.Add(odd, record) })
}

func rawOf(value jsonx.Node) string {
	if !value.Given() {
		return ""
	}
	return value.Raw()
}

func (d Documents) find(object jsonx.Node, f *ir.Field) jsonx.Node {
	return eval.Of(object).At(d.PathOf(f)).Node()
}

func (d Documents) eachOddField(schema *ir.Schema, object jsonx.Node, prefix string, report func(Odd)) {
	for _, path := range schema.Fields() {
		if len(path.Keys) == 0 { // inside json, a value of another type only fails its tests
			d.EachOdd(path.Root, prefix+path.Root.Name, d.find(object, path.Root), report)
		}
	}
}

// EachOdd reports what does not suit a field in its value.
func (d Documents) EachOdd(f *ir.Field, name string, value jsonx.Node, report func(Odd)) {
	isList := f.Shape == ir.List || f.Shape == ir.ObjectList
	switch {
	case !value.Given() && f.Required:
		report(Odd{Name: name, Field: f})
	case !value.Given() || f.Shape == ir.JSON || f.Unfilterable:
	case isList != (value.Kind() == jsonx.Array):
		report(Odd{Name: name, Field: f, Value: value.Raw()})
	case isList:
		for element := range value.Items() {
			d.eachOddElement(f, name, element, report)
		}
	default:
		d.eachOddElement(f, name, value, report)
	}
}

func (d Documents) eachOddElement(f *ir.Field, name string, value jsonx.Node, report func(Odd)) {
	if !value.Given() {
		return
	}
	allowed := d.Allowed(f)
	if f.Shape == ir.Map || f.Element() != nil {
		allowed = Object
	}
	isOdd := !d.KindOf(value).Within(allowed)
	if value.Kind() == jsonx.String && !isOdd {
		text := value.Text()
		if d.FoldsIdentifiers && f.Form != ir.AnyText {
			text = strings.ToLower(text)
		}
		isOdd = IsOddText(f, text)
	}
	if isOdd {
		report(Odd{Name: name, Field: f, Value: value.Raw()})
	} else if f.Element() != nil {
		d.eachOddField(f.Element(), value, name+".", report)
	}
}
