package csvfile

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
)

const maxTitles = 20

// headerIn passes over a title and notes: rows with few cells, or with a fuller row of names below.
func headerIn(rows []sampled, schema *ir.Schema) int {
	candidates := rows[:min(len(rows), maxTitles)]
	used := map[int]bool{}
	if best := maxNamed(candidates, schema); best >= 0 {
		return best
	}
	for _, row := range rows {
		for i, cell := range row.cells {
			if !isBlank(cell) {
				used[i] = true
			}
		}
	}
	width := len(used)
	if common, _ := commonWidth(rows); common > 0 {
		width = min(width, common)
	}
	for i, row := range candidates {
		n := filled(row.cells)
		if 3*n < 2*width {
			continue
		}
		if i+1 == len(rows) {
			return i
		}
		next := rows[i+1]
		namesFollow := filled(next.cells) >= max(n, width) && values(next.cells) == 0 &&
			slices.ContainsFunc(rows[i+2:], func(below sampled) bool {
				return values(below.cells) > 0
			})
		if !namesFollow || values(row.cells) == 0 && next.line == row.line+1 && (n >= width || isBlank(row.cells[0])) {
			return i
		}
	}
	return 0
}

// maxNamed returns the first row with the most names of fields, or -1.
func maxNamed(rows []sampled, schema *ir.Schema) int {
	best, maximum := -1, 0
	for i, row := range rows {
		named := 0
		for _, cell := range row.cells {
			if schema != nil && !pathOf(schema, strings.TrimSpace(cell)).IsZero() {
				named++
			}
		}
		if named > maximum {
			best, maximum = i, named
		}
	}
	return best
}

// isUnits reports whether the first row has text such as kg above columns of numbers, and nothing else.
func isUnits(rows []sampled) bool {
	if len(rows) < 3 || values(rows[0].cells) > 0 {
		return false
	}
	units := 0
	for i, cell := range rows[0].cells {
		var below []string
		for _, row := range rows[1:] {
			below = append(below, row.cells[min(i, len(row.cells)):min(i+1, len(row.cells))]...)
		}
		cell = strings.TrimSpace(cell)
		switch {
		case cell == "" || slices.Contains(missingMarks, cell) && cell != "-": // a dash is the unit of a plain number
		case values(below) > 1 && values(below) == filled(below):
			units++
		case !strings.ContainsAny(cell[:1], "[(") && cell != "-":
			return false
		}
	}
	return units > 0
}
