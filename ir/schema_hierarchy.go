package ir

import (
	"maps"
	"slices"
	"strconv"
)

func (s *Schema) checkHierarchies() error {
	for _, name := range slices.Sorted(maps.Keys(s.spec.Hierarchies)) {
		if err := s.checkHierarchy(name, s.spec.Hierarchies[name]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Schema) checkHierarchy(name string, h Hierarchy) error {
	at := func(keys ...string) []string { return append([]string{"hierarchies", name}, keys...) }
	own, err := s.role(at("field"), h.Field, "a string or int field, or a list of them", func(p Path) bool {
		return p.Shape().holdsValues() && (p.Field.Type == String || p.Field.Type == Int)
	})
	if err != nil {
		return err
	}
	if h.Ancestors != "" {
		if h.Parents != nil {
			return schemaError(at("ancestors"), "give parents or ancestors, not both")
		}
		sameType := func(p Path) bool { return p.Shape() == List && p.Field.Type == own.Field.Type }
		if _, err := s.role(at("ancestors"), h.Ancestors, "a list<"+own.Field.Type.String()+">", sameType); err != nil {
			return err
		}
	}
	if own.Field.Type == Int {
		for _, child := range slices.Sorted(maps.Keys(h.Parents)) {
			if !isInteger(child) || !isInteger(h.Parents[child]) {
				return schemaError(at("parents", child), "%q is an int, so its nodes must be integers", h.Field)
			}
		}
		for _, externalID := range slices.Sorted(maps.Keys(h.ExternalIDs)) {
			if !isInteger(h.ExternalIDs[externalID]) {
				return schemaError(at("externalIds", externalID), "%q is an int, so its nodes must be integers", h.Field)
			}
		}
	}
	if node, found := findCycle(h.Parents); found {
		return schemaError(at("parents", node), "hierarchy %q has a cycle: %q is its own ancestor", name, node)
	}
	return nil
}

// isInteger accepts one spelling of each integer, so that nodes can be compared as text.
func isInteger(text string) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && strconv.FormatInt(n, 10) == text
}

func findCycle(parents map[string]string) (node string, found bool) {
	seenOnWalk := make(map[string]int, len(parents))
	for walk, start := range slices.Sorted(maps.Keys(parents)) {
		for node, more := start, true; more; node, more = parents[node] {
			if earlier, seen := seenOnWalk[node]; seen {
				if earlier == walk {
					return node, true
				}
				break
			}
			seenOnWalk[node] = walk
		}
	}
	return "", false
}
