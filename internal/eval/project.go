package eval

import (
	"cmp"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
)

// Project returns the selected part of an object, and leaves out what it lacks.
func Project(object jsonx.Node, selection []irtree.Selection) jsonx.Raw {
	members := make([]jsonx.Member, 0, len(selection))
	for _, selected := range selection {
		value := object.Get(selected.Key)
		switch {
		case value.Kind() == jsonx.Missing:
		case selected.Inner == nil:
			members = append(members, jsonx.M(selected.Key, jsonx.Raw(value.Raw())))
		case value.Kind() == jsonx.Object:
			members = append(members, jsonx.M(selected.Key, Project(value, selected.Inner)))
		case value.Kind() == jsonx.Array && irtree.InList(selected.Path):
			var elements []jsonx.Raw
			for element := range value.Items() {
				if element.Kind() == jsonx.Object {
					elements = append(elements, Project(element, selected.Inner))
				}
			}
			members = append(members, jsonx.M(selected.Key, cmp.Or(jsonx.List(elements...), "[]")))
		}
	}
	return jsonx.ObjectOf(members...)
}
