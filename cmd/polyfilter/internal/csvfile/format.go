package csvfile

import (
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
)

// format is how a file's rows are written, and where they start.
type format struct {
	delimiter rune
	// spaced says that a space follows each delimiter.
	spaced bool
	// lineBreak is \r in a file that has no \n.
	lineBreak byte
	header    []string
	// The rows after headerLine, up to unitsLine, hold units and the like.
	headerLine, unitsLine int
	// typed holds the indexes of the columns that start with numbers or dates.
	typed []int
	// start holds the first rows, and passedOver the line of one above the header that could be the header too.
	start      []sampled
	passedOver int
}

// sampled is a row near the start of a file.
type sampled struct {
	cells []string
	line  int
}

const sampledRows = 200

func (f format) reader(text io.Reader) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = f.delimiter, -1, f.spaced
	return r
}

func isBlank(cell string) bool { return strings.TrimSpace(cell) == "" }

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if !isBlank(cell) {
			n++
		}
	}
	return n
}

func (f format) sample(head []byte) (rows []sampled) {
	r := f.reader(bytes.NewReader(head))
	r.LazyQuotes = true
	for range sampledRows {
		cells, err := r.Read()
		if err != nil {
			break
		}
		line, _ := r.FieldPos(0)
		if filled(cells) > 0 && !strings.HasPrefix(cells[0], "sep=") && !isFence(cells) {
			rows = append(rows, sampled{cells, line})
		}
	}
	return rows
}

// commonWidth returns the number of cells that most rows have, if that is more than one, and how many have it.
func commonWidth(rows []sampled) (width, count int) {
	counts := map[int]int{}
	for _, row := range rows {
		if n := len(row.cells); n > 1 {
			counts[n]++
			if counts[n] > count || counts[n] == count && n > width {
				width, count = n, counts[n]
			}
		}
	}
	return width, count
}

// detect takes the delimiter that makes most rows equally wide. A comma loses a tie, since it is also a decimal mark.
func detect(head []byte, options Options) (format, error) {
	best := format{delimiter: '\x1f'}
	bestCount := 0
	lineBreak := byte('\n')
	if bytes.IndexByte(head, '\n') < 0 && bytes.IndexByte(head, '\r') >= 0 {
		head = bytes.ReplaceAll(head, []byte("\r"), []byte("\n"))
		lineBreak = '\r'
	}
	for _, delimiter := range "\t;,|" {
		f := format{delimiter: delimiter}
		rows := slices.DeleteFunc(f.sample(head), func(row sampled) bool { return row.line < options.HeaderLine })
		width, count := commonWidth(rows)
		// A delimiter that splits only some rows of a single column, or not its header, is part of the values.
		if count > bestCount && (count*2 > len(rows) || len(rows) <= 2*maxTitles && count > 1) && !isHeadless(rows, width) {
			best, bestCount = f, count
		}
	}
	rows := best.sample(head)
	if len(rows) == 0 {
		return best, badRecord(1, "", "the file has no header")
	}
	at, err := findHeader(rows, options)
	if err != nil {
		return best, err
	}
	header := rows[at]
	body := rows[at+1+annotationsIn(rows[at+1:]):]
	best.lineBreak = lineBreak
	best.unitsLine = rows[len(rows)-len(body)-1].line
	best.typed = typedColumns(body)
	best.start = rows[:min(len(rows), maxTitles)]
	if first := headerIn(rows); first < at && options.HeaderLine == 0 && options.Schema == nil && !isComment(rows[first]) {
		best.passedOver = rows[first].line
	}
	best.spaced = len(header.cells) > 1 && best.delimiter != '\t' && strings.HasPrefix(header.cells[1], " ")
	for _, row := range best.sample(head) {
		if row.line == header.line {
			header = row
		}
	}
	for _, cell := range header.cells {
		name, _, err := textfile.Repair([]byte(cell))
		if err != nil {
			return best, badRecord(header.line, "save it as UTF-8", "the header is neither UTF-8 nor Windows-1252")
		}
		best.header = append(best.header, strings.TrimSpace(string(name)))
	}
	best.header[0] = uncommented(best.header[0])
	best.headerLine = header.line
	isData := values(header.cells) == filled(header.cells) && options.HeaderLine == 0
	if isData || strings.ContainsRune(strings.Join(header.cells, ""), 0) {
		return best, badRecord(header.line, "the records must be JSON, or CSV whose first row names the columns", "this is no header")
	}
	return best, nil
}

// isHeadless reports whether the first row of a width is all numbers, under a row of one cell.
func isHeadless(rows []sampled, width int) bool {
	first := slices.IndexFunc(rows, func(row sampled) bool { return len(row.cells) == width })
	return first > 0 && values(rows[first].cells) == width
}

// values counts the cells that start as a number or a date does.
func values(cells []string) (n int) {
	for _, cell := range cells {
		if looksTyped.MatchString(strings.TrimSpace(cell)) {
			n++
		}
	}
	return n
}

func isFence(cells []string) bool { return len(cells) == 1 && strings.HasPrefix(cells[0], "```") }

var totalLabel = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|summe|gesamt):?$`)

// isTotal reports whether a row is a label such as Total, and then only numbers.
func isTotal(cells []string) bool {
	first := slices.IndexFunc(cells, func(cell string) bool { return !isBlank(cell) })
	label := strings.TrimSpace(cells[first])
	return len(label) <= len("grand totals:") && len(label) > 2 && strings.ContainsAny(label[:1], "gGsStT") &&
		totalLabel.MatchString(label) && values(cells) == filled(cells)-1 && filled(cells) > 1
}
