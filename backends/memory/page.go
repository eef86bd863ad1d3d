package memory

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/ir"
)

// page puts matching records in order, and passes on those that are asked for.
type page struct {
	plan  *ir.Plan
	yield func([]byte, error) bool
	kept  []sortable
	seen  int
}

type sortable struct {
	text   []byte
	values []ir.Value
}

// emit takes the next record in order, and reports whether more are wanted.
func (p *page) emit(text []byte) bool {
	p.seen++
	if p.seen <= p.plan.Offset {
		return true
	}
	return p.yield(text, nil) && p.seen != p.plan.Offset+p.plan.Limit
}

func (p *page) keep(parsed eval.Datum, text []byte) {
	p.kept = append(p.kept, sortable{text, p.position(parsed)})
	if end := p.plan.Offset + p.plan.Limit; p.plan.Limit > 0 && len(p.kept) > 2*end {
		slices.SortStableFunc(p.kept, p.compare)
		p.kept = p.kept[:end]
	}
}

func (p *page) position(parsed eval.Datum) []ir.Value {
	values := make([]ir.Value, len(p.plan.Order))
	for i, key := range p.plan.Order {
		values[i] = parsed.At(key.Path.Root.Path).SortValue(key)
	}
	return values
}

func (p *page) flush() {
	slices.SortStableFunc(p.kept, p.compare)
	for _, next := range p.kept {
		if !p.emit(next.text) {
			return
		}
	}
}

func (p *page) compare(a, b sortable) int {
	for i, key := range p.plan.Order {
		x, y := a.values[i], b.values[i]
		order, reversed := x.Compare(y), key.Descending
		if x.IsZero() || y.IsZero() {
			reversed = !key.AbsentFirst // the zero Value compares as the least
		}
		switch {
		case order == 0:
		case reversed:
			return -order
		default:
			return order
		}
	}
	return 0
}
