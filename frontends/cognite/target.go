package cognite

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

func (e *endpoint) target() *writekit.Target {
	t := &writekit.Target{
		Vendor: "Cognite", Naming: naming,
		Negation: writekit.Anywhere, Placements: []ir.Placement{ir.Prefix},
		ListMembership: true, MapValues: e != records, Nested: e == anyEndpoint,
		CanName: e.canName, Keeps: e.keeps, Write: e.writeRequest,
		Paging: writekit.Paging{
			MaxLimit: maxLimit, MaxSortKeys: e.maxSortKeys, PlacesAbsent: e != records && e != documents, CanSort: e.canSort,
			DefaultLimit: e.defaultLimit, DefaultOrder: e.defaultOrder,
			CanCount: func(j *writekit.Job, count *ir.Count) bool {
				return slices.Contains(e.requests[aggregate], "aggregate") && (count.Kind == ir.CountRecords || j.Target.Paging.CanSort(j, count.Path))
			},
		},
	}
	switch e {
	case files, instances: // files have no tree, and no request lists both nodes and edges
		return nil
	case events:
		t.Caseless = e.isCaseless
	case sequences:
		t.MaxChars = maxChars
	case records:
		t.Options = []string{"includeTyping", "streamId"}
		t.Paging.CanSelect = canSelect
	case anyEndpoint:
		t.Write = writeTree
		t.Paging = writekit.Paging{
			Form: "a bare Cognite tree",
			Hint: "write a whole request with an endpoint's dialect, such as cognite-sequences; or ",
		}
	}
	return t
}

// has reports whether the endpoint has a path's property, or the user's schema declares it.
func (e *endpoint) has(j *writekit.Job, path ir.Path) bool {
	_, assumed := path.Root.Names[readkit.Assumed]
	own, declared := j.Query.Schema.Path(path.Root.Name)
	first, _, _ := strings.Cut(path.Root.NameIn(naming), ".")
	return e == anyEndpoint || declared && own.Root == path.Root && !assumed ||
		slices.Contains(e.properties, first) || e.inContainers && isProperties(path)
}

// segments returns the property that leads to a path, or nil if there is none.
func (e *endpoint) segments(j *writekit.Job, path ir.Path) []string {
	if !e.has(j, path) {
		return nil
	}
	root := path.Root.NameIn(naming)
	candidates := [][]string{slices.Concat(strings.Split(root, "."), path.Keys), slices.Concat([]string{root}, path.Keys)}
	if isProperties(path) {
		candidates = slices.Insert(candidates, 0, path.Keys)
	}
	if name, renamed := path.Field.Names[naming]; renamed && path.Field != path.Root {
		candidates = slices.Insert(candidates, 0, strings.Split(name, "."))
	}

	isInvalid := func(segment string) bool {
		return strings.TrimSpace(segment) == "" || e == sequences && longerThan(segment, maxChars)
	}
	for _, segments := range candidates {
		n := len(segments)
		if n == 0 || n > 3 || n == 3 && e == sequences || n == 2 && e == records || slices.ContainsFunc(segments, isInvalid) {
			continue
		}
		back, found := find(j.Config, segments)
		back.Reach = path.Reach
		if path.Root.Hidden || found && back.Equal(path) {
			return segments
		}
	}
	return nil
}

func (e *endpoint) canName(j *writekit.Job, leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	segments := e.segments(j, path)
	if _, exists := leaf.(*ir.Exists); exists {
		return e.inContainers && isContainer(path) || segments != nil && (e != records || len(segments) == 3)
	}
	if relation, _ := relationPart(leaf); segments == nil && !relation.IsZero() {
		return e.inContainers && e.segments(j, relation) != nil
	}
	return segments != nil
}

func isContainer(path ir.Path) bool {
	return isProperties(path) && len(path.Keys) == 2 &&
		!slices.ContainsFunc(path.Keys, func(key string) bool { return strings.TrimSpace(key) == "" || strings.HasSuffix(key, ",") })
}

// relationPart recognises one half of a test on a relation, and returns the
// relation's path and the half's key.
func relationPart(leaf ir.Expr) (relation ir.Path, key string) {
	in, ok := leaf.(*ir.In)
	if !ok || !isProperties(in.Path) || len(in.Path.Keys) != 4 || in.Path.Reach != ir.Whole ||
		len(in.Values) != 1 || in.Values[0].Type() != ir.String {
		return ir.Path{}, ""
	}
	return ir.Path{Root: in.Path.Root, Field: in.Path.Root, Keys: in.Path.Keys[:3]}, in.Path.Keys[3]
}

func (e *endpoint) keeps(j *writekit.Job, leaf ir.Expr) bool {
	search, ok := leaf.(*ir.Search)
	if !ok || e != anyEndpoint && e.tree != "advancedFilter" || longerThan(search.Text, maxSearchChars) {
		return false
	}
	if search.Path.IsZero() {
		return len(j.Query.Schema.Search()) > 0
	}
	return e.segments(j, search.Path) != nil && (e == anyEndpoint || slices.Contains(searchable, j.Name(search.Path)))
}

func (e *endpoint) canSort(j *writekit.Job, path ir.Path) bool {
	return e.segments(j, path) != nil && (e != sequences || !slices.Contains(unsortable, j.Name(path)))
}

// canSelect reports whether the paths are a record's own fields and some
// containers' properties, which is what sources returns.
func canSelect(j *writekit.Job, paths []ir.Path) bool {
	own := 0
	for _, name := range records.properties {
		if path, declared := j.Query.Schema.PathIn(naming, name); declared {
			own++
			if !slices.ContainsFunc(paths, path.Equal) {
				return false
			}
		}
	}
	sources := sourcesOf(paths)
	for _, source := range sources {
		own += len(source)
	}
	return own == len(paths) && len(sources) > 0 && len(sources) <= maxSources
}

// sourcesOf groups the paths that lie in a container by that container.
func sourcesOf(paths []ir.Path) (sources [][]ir.Path) {
	for _, path := range paths {
		if n := len(path.Keys); !isProperties(path) || n != 2 && (n != 3 || path.Keys[2] == "*") {
			continue
		}
		i := slices.IndexFunc(sources, func(source []ir.Path) bool { return slices.Equal(source[0].Keys[:2], path.Keys[:2]) })
		if i < 0 {
			i, sources = len(sources), append(sources, nil)
		}
		sources[i] = append(sources[i], path)
	}
	return sources
}
