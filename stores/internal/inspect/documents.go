package inspect

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Documents checks a schema against sampled documents.
type Documents struct {
	Engine *coltype.Engine
	// PathOf returns a field's place in a document, and Allowed the kinds that one of its values may have.
	PathOf  func(*ir.Field) []string
	Allowed func(*ir.Field) Kind
	KindOf  func(jsonx.Node) Kind
	// FoldsIdentifiers says that an identifier's text may be in upper case.
	FoldsIdentifiers bool
}

// Check lists the fields whose sampled values are not what the schema says.
func (d Documents) Check(schema *ir.Schema, s *Sample, prefix string) (findings []stores.Finding) {
	for _, path := range schema.Fields() {
		if prefix == "" {
			findings = append(findings, UnscopedObjects(schema, path.Field, path.Field.Name)...)
		}
		f := path.Field
		if path.Root.Unfilterable && f.Element() == nil { // it is returned as it is
			continue
		}
		seen := s.At(slices.Concat(d.PathOf(path.Root), path.Keys)...)
		finding := stores.Finding{Field: prefix + f.Name, Wrong: true}
		whole, inner := d.Allowed(f), &Sample{}
		switch f.Shape {
		case ir.List, ir.ObjectList:
			whole, inner = List, seen.Elements.At()
		case ir.Map:
			whole = Object
		case ir.Object:
			whole, inner = Object, seen
		case ir.JSON:
			whole = seen.Kinds
		case ir.Single:
		}
		each := d.Allowed(f)
		if irtree.HoldsObjects(f.Shape) {
			each = Object
			findings = append(findings, d.Check(f.Element(), inner, finding.Field+".")...)
		} else if f.Shape == ir.Map && seen.Values().Kinds&each == 0 { // a map may hold other values beside its own
			inner = seen.Values()
		}
		switch {
		case path.InDocument() && len(path.Keys) > 0 && seen.Kinds&whole != 0:
			continue
		case !seen.Kinds.Within(whole):
			finding.Problem = "is " + f.TypeName() + ", but the documents hold " + seen.Kinds.String()
		case !inner.Kinds.Within(each):
			finding.Problem = "is " + f.TypeName() + ", but holds " + inner.Kinds.String()
		case path.Required() && seen.Count < s.Count:
			finding.Problem = "must always be there, but some documents lack it"
			finding.Mend = "take it out of the key, or take away required"
		case seen.Count == 0 && s.Count > 0:
			finding.Problem = "is in none of the sampled documents"
			finding.Mend = message.Suggest(f.Name, s.Keys)
			finding.Wrong = false
		default:
			continue
		}
		stored, _, why := seen.Field("")
		if finding.Mend == "" && why == "" {
			finding.Mend = Mend(*f, stored, d.Engine)
		} else if finding.Mend == "" && finding.Wrong {
			finding.Mend = "give its values one type, or take it out of the schema"
		}
		findings = append(findings, finding)
	}
	return findings
}

// AllowedInJSON returns the kinds that one value of a field may have in a JSON record.
func AllowedInJSON(f *ir.Field) Kind {
	switch {
	case f.Form != ir.AnyText:
		return Text | ObjectID | UUID | Binary
	case f.Stored == ir.AsSeconds:
		return TimeText | Date | AnyNumber
	case f.Type == ir.Time:
		return TimeText | Date | AnyInteger
	case f.Type == ir.Int:
		return AnyInteger | WholeFloat
	case f.Type.IsNumber():
		return AnyNumber
	case f.Type == ir.Bool:
		return Boolean
	}
	return AnyText
}
