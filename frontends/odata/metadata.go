package odata

import (
	"encoding/xml"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

const namespace = "Polyfilter"

func serviceDocument(base string, resources []dialect.Resource) (contentType, body string) {
	sets := jsonx.ArrayOf(resources, func(r dialect.Resource) jsonx.Raw {
		name := jsonx.Quote(r.Name)
		return jsonx.ObjectOf(jsonx.M("name", name), jsonx.M("kind", `"EntitySet"`), jsonx.M("url", name))
	})
	return jsonType, string(jsonx.ObjectOf(jsonx.M("@odata.context", jsonx.Quote(base+"/odata/$metadata")), jsonx.M("value", sets)))
}

// The elements of CSDL that are used.
type (
	edmSchema struct {
		XMLName   xml.Name  `xml:"http://docs.oasis-open.org/odata/ns/edm Schema"`
		Namespace string    `xml:",attr"`
		Entities  []edmType `xml:"EntityType"`
		Complex   []edmType `xml:"ComplexType"`
		Container struct {
			Name string   `xml:",attr"`
			Sets []edmSet `xml:"EntitySet"`
		} `xml:"EntityContainer"`

		// taken holds the names of the types, which two resources may both want.
		taken map[string]bool
	}
	edmSet struct {
		Name       string `xml:",attr"`
		EntityType string `xml:",attr"`
	}
	edmType struct {
		Name       string        `xml:",attr"`
		OpenType   bool          `xml:",attr,omitempty"`
		Key        *edmKey       `xml:"Key"`
		Properties []edmProperty `xml:"Property"`
	}
	edmKey struct {
		Properties []edmProperty `xml:"PropertyRef"`
	}
	edmProperty struct {
		Name      string `xml:",attr"`
		Type      string `xml:",attr,omitempty"`
		Nullable  string `xml:",attr,omitempty"`
		Precision string `xml:",attr,omitempty"`
		Scale     string `xml:",attr,omitempty"`
	}
)

// metadata describes the fields that records show.
func metadata(_ string, resources []dialect.Resource) (contentType, body string) {
	s := &edmSchema{Namespace: namespace, taken: map[string]bool{"Container": true}}
	s.Container.Name = "Container"
	for _, r := range resources {
		entity := s.typeOf(r.Name, dialect.Shown(r.Schema, naming, nil))
		entity.Key = &edmKey{}
		for _, path := range visibleKey(r.Schema) {
			entity.Key.Properties = append(entity.Key.Properties, edmProperty{Name: path.NameIn(naming)})
			for i, property := range entity.Properties {
				if property.Name == path.NameIn(naming) {
					entity.Properties[i].Nullable = "false"
				}
			}
		}
		s.Entities = append(s.Entities, entity)
		s.Container.Sets = append(s.Container.Sets, edmSet{r.Name, namespace + "." + entity.Name})
	}
	text, _ := xml.MarshalIndent(s, "    ", "  ") // these types always marshal
	return "application/xml", xml.Header + `<edmx:Edmx Version="4.0" xmlns:edmx="http://docs.oasis-open.org/odata/ns/edmx">` +
		"\n  <edmx:DataServices>\n" + string(text) + "\n  </edmx:DataServices>\n</edmx:Edmx>\n"
}

// typeOf is open if records have a key that cannot be a property's name.
func (s *edmSchema) typeOf(name string, shown []irtree.Selection) edmType {
	t := edmType{Name: name}
	for n := 2; s.taken[t.Name]; n++ {
		t.Name = name + strconv.Itoa(n)
	}
	s.taken[t.Name] = true
	for _, member := range shown {
		if isIdentifier(member.Key) {
			t.Properties = append(t.Properties, s.propertyOf(t.Name, member))
		} else {
			t.OpenType = true
		}
	}
	return t
}

func (s *edmSchema) propertyOf(owner string, member irtree.Selection) edmProperty {
	complexType := func(shown []irtree.Selection, isOpen bool) string {
		t := s.typeOf(owner+"_"+member.Key, shown)
		t.OpenType = t.OpenType || isOpen
		s.Complex = append(s.Complex, t)
		return namespace + "." + t.Name
	}
	p := edmProperty{Name: member.Key}
	if len(member.Inner) > 0 {
		p.Type = complexType(member.Inner, false)
		return p
	}
	f := member.Path.Field
	switch {
	case irtree.HoldsObjects(f.Shape):
		p.Type = complexType(dialect.Shown(f.Element(), naming, nil), len(f.Element().Fields()) == 0)
	case f.Shape == ir.Map || f.Shape == ir.JSON || f.Type == ir.Untyped:
		p.Type = complexType(nil, true)
	case f.Form == ir.UUID:
		p.Type = "Edm.Guid"
	default:
		p.Type = map[ir.Type]string{
			ir.String: "Edm.String", ir.Int: "Edm.Int64", ir.Float: "Edm.Double", ir.Bool: "Edm.Boolean",
			ir.Decimal: "Edm.Decimal", ir.Time: "Edm.DateTimeOffset",
		}[f.Type]
	}
	switch strings.TrimPrefix(p.Type, "Edm.") {
	case "Decimal":
		p.Scale = "variable"
	case "DateTimeOffset":
		p.Precision = "9"
	}
	if f.Shape == ir.List || f.Shape == ir.ObjectList {
		p.Type = "Collection(" + p.Type + ")"
	} else if f.Required {
		p.Nullable = "false"
	}
	return p
}
