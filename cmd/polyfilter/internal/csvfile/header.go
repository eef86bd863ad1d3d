package csvfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
)

const (
	maxTitles  = 20
	headerHint = "if another row names the columns, give its line with --header-line"
)

// findHeader returns the index of the row that names the columns.
func findHeader(rows []sampled, options Options) (int, error) {
	if options.HeaderLine > 0 {
		at := slices.IndexFunc(rows, func(row sampled) bool { return row.line == options.HeaderLine })
		if at < 0 {
			return 0, badRecord(options.HeaderLine, "", "--header-line must be the line of one of the first %d rows, and not an empty one", sampledRows)
		}
		return at, nil
	}
	if at := maxNamed(rows[:min(len(rows), maxTitles)], options.Schema); at >= 0 {
		return at, nil
	}
	return headerAboveValues(rows, headerIn(rows)), nil
}

// headerAboveValues looks below the first row that could be the header, as lines about
// a site or a station may be as wide as the table. It takes the names that the values start under.
func headerAboveValues(rows []sampled, first int) int {
	start, end := lastLabels(rows[:min(len(rows), maxTitles)])
	if end <= first+1 {
		return first
	}
	at := end - 1
	for at > start && isAnnotation(rows[at]) {
		at--
	}
	typed := typedColumns(rows[end:])
	width := len(rows[end].cells)
	if at <= first || len(rows[at].cells) < width || !areNames(rows[at].cells[:width]) {
		return first
	}
	above := rows[first:at]
	switch {
	case !slices.ContainsFunc(above, func(row sampled) bool { return !isComment(row) }):
		return at
	case slices.ContainsFunc(above[1:], func(row sampled) bool { return fits(row.cells, typed) }): // the table has begun
		return first
	case at < end-1, len(rows[first].cells) != width, rows[at].line > rows[at-1].line+1:
		return at
	case len(typed) > 1 && (len(above) > 1 || values(above[0].cells) > 0):
		return at
	}
	return first
}

// lastLabels returns the last run of rows with no number or date that has some below it.
func lastLabels(rows []sampled) (start, end int) {
	for end = len(rows) - 1; end > 0; end-- {
		if values(rows[end].cells) > 0 && values(rows[end-1].cells) == 0 {
			break
		}
	}
	for start = end; start > 0 && values(rows[start-1].cells) == 0; {
		start--
	}
	return start, end
}

func areNames(cells []string) bool {
	for i, cell := range cells {
		if isBlank(cell) && i > 0 || slices.Contains(missingMarks, strings.TrimSpace(cell)) || slices.Index(cells, cell) < i {
			return false
		}
	}
	return true
}

func isComment(row sampled) bool { return strings.HasPrefix(row.cells[0], "#") }

// uncommented takes a comment's mark from the first name, unless it stands for "number".
func uncommented(name string) string {
	rest := strings.TrimSpace(strings.TrimLeft(name, "#"))
	if rest == "" || strings.HasPrefix(rest, "of ") {
		return name
	}
	return rest
}

// annotation matches a unit, or the kind of sample that a data logger takes.
var annotation = regexp.MustCompile(`(?i)^([\[(].*[\])]|.{1,6}/.{1,6}|-|%|ts|rn|smp|avg|min|max|tot|std|wvc|unitless|` +
	`deg(rees)? ?[cfk]?|°[cfk]?|volts?|m?[av]|k?wh?|[kcm]?m|meters|[km]?g|sec|[hk]?pa|m?bar|psi|pp[mb])?$`)

// isAnnotation reports whether most of a row is units or kinds of sample.
func isAnnotation(row sampled) bool {
	n := 0
	for _, cell := range row.cells {
		if annotation.MatchString(strings.TrimSpace(cell)) {
			n++
		}
	}
	return 2*n > len(row.cells) && values(row.cells) == 0
}

// annotationsIn counts the rows between the header and the values.
func annotationsIn(rows []sampled) int {
	n := slices.IndexFunc(rows, func(row sampled) bool { return !isAnnotation(row) })
	if n > 1 && len(typedColumns(rows[n:])) > 0 && !slices.ContainsFunc(rows[:n], hasOwnText(typedColumns(rows[n:]))) {
		return n
	}
	if isUnits(rows) {
		return 1
	}
	return 0
}

// hasOwnText finds a record that merely lacks its numbers: it has a name or the like in another column.
func hasOwnText(typed []int) func(sampled) bool {
	return func(row sampled) bool {
		for i, cell := range row.cells {
			if !slices.Contains(typed, i) && !annotation.MatchString(strings.TrimSpace(cell)) {
				return true
			}
		}
		return false
	}
}

// typedColumns returns the indexes of the columns whose first cells are numbers or dates.
func typedColumns(rows []sampled) (typed []int) {
	first := slices.IndexFunc(rows, func(row sampled) bool { return values(row.cells) > 0 })
	if first < 0 {
		return nil
	}
	for i := range rows[first].cells {
		if values(rows[first].cells[i:i+1]) > 0 {
			typed = append(typed, i)
		}
	}
	return typed
}

// fits reports whether a row has a number or a date in some typed column, and text in none.
func fits(cells []string, typed []int) bool {
	found, text := tally(cells, typed)
	return found > 0 && text == 0
}

// tally counts the typed columns in which a row has a number or a date, and those in which it has text.
func tally(cells []string, typed []int) (found, text int) {
	for _, i := range typed {
		switch {
		case i >= len(cells) || isBlank(cells[i]) || slices.Contains(missingMarks, strings.TrimSpace(cells[i])):
		case values(cells[i:i+1]) > 0:
			found++
		default:
			text++
		}
	}
	return found, text
}

// headerIn passes over a title and notes: rows with few cells, or with a fuller row of names below.
func headerIn(rows []sampled) int {
	candidates := rows[:min(len(rows), maxTitles)]
	used := map[int]bool{}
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
			if schema != nil && !pathOf(schema, uncommented(strings.TrimSpace(cell))).IsZero() {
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
