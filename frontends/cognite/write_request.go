package cognite

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

func (e *endpoint) writeRequest(j *writekit.Job) string {
	w := writer{Job: j, endpoint: e}
	if e == records {
		return w.records()
	}
	flat := jsonx.ObjectOf(w.lookup(subtreeLookup), w.lookup("dataSetIds"))
	if flat == "{}" {
		flat = ""
	}
	if count := j.Query.Count; count != nil {
		members := []jsonx.Member{jsonx.M("aggregate", jsonx.Quote(aggregates[count.Kind]))}
		if count.Kind != ir.CountRecords {
			members = append(members, jsonx.M("properties", jsonx.List(jsonx.ObjectOf(w.property(count.Path)))))
		}
		if e == documents {
			members = append(members, jsonx.M("limit", jsonx.Count(count.Limit)))
		} else if count.Kind == ir.CountValues && count.Limit != maxUniqueValues {
			w.Refuse(count.Span, "Cognite counts the first %d values here, and no other number", maxUniqueValues)
		}
		return e.path + "/aggregate\n" + string(jsonx.ObjectOf(append(members, jsonx.M("filter", flat), jsonx.M(e.tree, w.filter()))...))
	}
	partition := w.partition()
	return string(jsonx.ObjectOf(
		jsonx.M("filter", flat),
		jsonx.M(e.tree, w.filter()),
		jsonx.M("sort", jsonx.ArrayOf(j.Sort(), w.sortKey)),
		jsonx.M("limit", jsonx.Count(j.Limit())),
		jsonx.M("partition", partition),
	))
}

func (w *writer) partition() (text jsonx.Raw) {
	w.Take(func(e ir.Expr) bool {
		part, ok := e.(*ir.Partition)
		key := w.Query.Schema.Key()
		if ok && w.endpoint.flat != nil && len(key) > 0 && part.Path.Equal(key[len(key)-1]) {
			text = jsonx.Quote(fmt.Sprintf("%d/%d", part.Index+1, part.Count))
		}
		return text != ""
	})
	return text
}

func (w *writer) records() string {
	var window jsonx.Raw
	w.Take(func(e ir.Expr) bool {
		r, ok := e.(*ir.Range)
		if ok && w.Name(r.Path) == "lastUpdatedTime" && r.Path.Reach == ir.Whole && !r.Lower.Value.IsZero() {
			window = jsonx.ObjectOf(bounds(r)...)
		}
		return window != ""
	})
	line := w.streamLine()
	typing, _ := w.Option("includeTyping")
	return line + string(jsonx.ObjectOf(
		jsonx.M("lastUpdatedTime", window),
		jsonx.M("filter", w.filter()),
		jsonx.M("sources", jsonx.ArrayOf(sourcesOf(w.Query.Select), w.source)),
		jsonx.M("sort", jsonx.ArrayOf(w.Sort(), w.sortKey)),
		jsonx.M("limit", jsonx.Count(w.Limit())),
		jsonx.M("includeTyping", jsonx.Raw(typing)),
	))
}

func (w *writer) lookup(name string) jsonx.Member {
	var entries []jsonx.Raw
	w.Take(func(e ir.Expr) bool {
		lookup, ok := e.(*ir.Lookup)
		if !ok || w.endpoint.flat == nil || lookup.Name != name || len(lookup.IDs)+len(lookup.ExternalIDs) > maxValues {
			return false
		}
		for _, id := range lookup.IDs {
			entries = append(entries, jsonx.Wrap("id", irtree.JSON(id)))
		}
		for _, externalID := range lookup.ExternalIDs {
			entries = append(entries, jsonx.Wrap("externalId", jsonx.Quote(externalID)))
		}
		return true
	})
	return jsonx.M(name, jsonx.List(entries...))
}

func (w *writer) sortKey(key ir.SortKey) jsonx.Raw {
	direction, order := "ascending", "asc"
	if key.Descending {
		direction, order = "descending", "desc"
	}
	if w.endpoint == records {
		return jsonx.ObjectOf(w.property(key.Path), jsonx.M("direction", jsonx.Quote(direction)))
	}
	var nulls jsonx.Raw
	switch {
	case key.AbsentFirst == key.Descending:
	case key.AbsentFirst:
		nulls = `"first"`
	default:
		nulls = `"last"`
	}
	return jsonx.ObjectOf(w.property(key.Path), jsonx.M("order", jsonx.Quote(order)), jsonx.M("nulls", nulls))
}

// streamLine returns the path of the request, if the query names a stream.
func (w *writer) streamLine() string {
	id, _ := w.Option("streamId")
	if field, declared := w.Query.Schema.PathIn(naming, "streamId"); declared {
		w.Take(func(e ir.Expr) bool {
			in, ok := e.(*ir.In)
			if ok && in.Path.Equal(field) && !in.IgnoreCase && len(in.Values) == 1 && streamID.MatchString(in.Values[0].Text()) {
				id = in.Values[0].Text()
			}
			return id != ""
		})
	}
	if id == "" {
		return ""
	}
	return "/streams/" + id + "/records/filter\n"
}

func (w *writer) source(paths []ir.Path) jsonx.Raw {
	properties := jsonx.ArrayOf(paths, func(path ir.Path) jsonx.Raw {
		if len(path.Keys) == 2 {
			return `"*"`
		}
		return jsonx.Quote(path.Keys[2])
	})
	return jsonx.ObjectOf(jsonx.M("source", w.containerOf(paths[0])), jsonx.M("properties", properties))
}
