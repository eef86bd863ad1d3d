package writekit

import (
	"errors"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Result is a query in a dialect.
type Result struct {
	Text     string
	Warnings []*ir.Error
	// Residual is what a split leaves to be applied to the response, or nil.
	Residual *ir.Query
}

// condition is the query's whole condition, at the vendors' precision.
func (r Request) condition() ir.Expr { return r.precise(r.Query.Condition()) }

func (r Request) precise(e ir.Expr) ir.Expr {
	if r.Target.Complete {
		return e
	}
	if !r.Target.ExactTimes {
		e = ir.RoundTimes(e, time.Millisecond)
	}
	return simplify(new(irtree.Builder), e)
}

func simplify(b *irtree.Builder, e ir.Expr) ir.Expr {
	switch e := e.(type) {
	case *ir.Not:
		return b.Not(e.Span, simplify(b, e.Operand))
	case *ir.And, *ir.Or:
		_, all := e.(*ir.And)
		return b.Group(all, e.Where(), mapEach(irtree.Children(e), func(o ir.Expr) ir.Expr { return simplify(b, o) }))
	case *ir.Range:
		return b.Range(e.Span, e.Path, e.Lower, e.Upper)
	case *ir.Const, *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return e
}

// attempt writes a condition with the paging of q, which must fit the target.
func (r Request) attempt(q *ir.Query, condition ir.Expr) (string, *Job) {
	r.Query = q
	j := r.newJob(condition)
	text := r.Target.Write(j)
	if len(j.refusals) == 0 && len(text) > r.Config.Limits.InputBytes && !r.Target.Complete {
		j.RefuseSize(condition.Where(), "written for %s, the filter has more than %d bytes", r.Target.Vendor, r.Config.Limits.InputBytes)
	}
	return text, j
}

// attemptExactly is attempt for the query's own condition. If that is refused,
// it tries the longer spellings that a split uses, where they leave no residual.
func (r Request) attemptExactly(q *ir.Query) (string, *Job) {
	condition := r.condition()
	text, j := r.attempt(q, condition)
	if len(j.refusals) == 0 {
		return text, j
	}
	pushdown, rest := (&approximator{Request: r, bare: unpaged(q)}).divide(condition)
	if irtree.IsConst(rest, true) {
		if longer, other := r.attempt(q, pushdown); len(other.refusals) == 0 {
			return longer, other
		}
	}
	return text, j
}

const inexactModesHint = "use --approximate for the nearest filter, or --split for a wider one and a residual to apply to its results"

// Exact writes the query so that it selects the same records, or refuses each
// clause that the target cannot say.
func (r Request) Exact() (Result, error) {
	q, losses := r.supportedPaging()
	text, j := r.attemptExactly(q)
	var refusals []error
	for _, refusal := range j.refusals {
		refusal.Hint = inexactModesHint
		refusals = append(refusals, refusal.Locate(q.Source))
	}
	for _, l := range losses {
		if !l.implied {
			refusal := q.Errorf(ir.CodeInexpressible, l.at, "%s", l.reason)
			refusal.Hint = r.Target.Paging.Hint + inexactModesHint
			refusals = append(refusals, refusal)
		}
	}
	if refusals != nil {
		return Result{}, errors.Join(refusals...)
	}
	return r.finish(Result{Text: text}, j, losses)
}

// finish adds the query's own warnings, but for those about what the target
// kept as it was.
func (r Request) finish(result Result, j *Job, losses []loss) (Result, error) {
	warnings := slices.DeleteFunc(slices.Clone(r.Query.Warnings), func(w *ir.Error) bool {
		keptOption := func(o ir.RequestOption) bool { return o.Span == w.Span && !r.Target.Complete }
		return w.Code == ir.CodeFuzzySearch && (r.Target.Complete || slices.Contains(j.kept, w.Span)) ||
			w.Code == ir.CodeIgnoredOption && slices.ContainsFunc(j.Query.Options, keptOption)
	})
	for _, l := range losses {
		if l.implied {
			warnings = append(warnings,
				r.Query.Errorf(ir.CodeIgnoredOption, l.at, "%s, which the request takes by default, so it %s", l.reason, l.effect))
		} else {
			warnings = append(warnings, r.Query.Errorf(ir.CodeApproximated, l.at, "%s, so the request %s", l.reason, l.effect))
		}
	}
	result.Warnings = append(warnings, result.Warnings...)
	if r.Query.Strict && len(result.Warnings) > 0 {
		return Result{}, result.Warnings[0]
	}
	return result, nil
}
