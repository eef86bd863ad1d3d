package csvfile

import (
	"errors"
	"io"
	"slices"

	"github.com/polyfilter/polyfilter/internal/readkit"
)

const maxLegendBytes = 64 << 10

// startsLegend reports whether the table has ended, and the latest row is the first of some notes below it.
func (r *Rows) startsLegend() bool {
	f := r.table.format
	if len(f.typed) == 0 || !r.afterGap && len(f.typed) == 1 && len(r.cells) == len(f.header) || r.startsWithValue() {
		return false
	}
	found, text := tally(r.cells, f.typed)
	if found > 0 || !r.afterGap && values(r.cells) > 0 {
		return false
	}
	isNarrow := len(r.cells) < len(f.header)
	if text == 0 && !isNarrow || !r.afterGap && len(r.cells) == len(f.header) && text < len(f.typed) {
		return false
	}
	ahead, err := r.ahead.Peek(maxLegendBytes)
	if !errors.Is(err, io.EOF) {
		return false
	}
	below := f.sample(slices.Concat(r.unread.Bytes(), ahead))
	hasRecord := slices.ContainsFunc(below, func(row sampled) bool {
		found, _ := tally(row.cells, f.typed)
		return found > 0 && len(row.cells) == len(f.header)
	})
	return !hasRecord && len(below) < sampledRows && (text > 0 || r.afterGap || len(below) > 0)
}

// startsWithValue spares most rows a closer look.
func (r *Rows) startsWithValue() bool {
	first := r.table.format.typed[0]
	return first < len(r.cells) && readkit.IsPlainDecimal(r.cells[first])
}
