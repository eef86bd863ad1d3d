package cli

import (
	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// checkKnownFields refuses, where no schema was given, a test on a field that
// the target vendor has with another type. It would mean something else there.
func (a *app) checkKnownFields(r parsedFilter, to polyfilter.Dialect) (refusal error) {
	if a.given != nil || vendor(to) == vendor(r.dialect) {
		return nil
	}
	target, err := a.translator(to, "")
	if err != nil {
		return err
	}
	ir.MapLeaves(r.Filter, func(leaf ir.Expr) ir.Expr {
		typ := irtree.TypeOf(leaf)
		if typ == ir.Untyped || refusal != nil {
			return leaf
		}
		name := irtree.PathOf(leaf).NameIn(vendor(to))
		theirs, known := target.Schema().Path(name)
		_, isSet := leaf.(*ir.In)
		switch {
		case !known, theirs.Field.Type == ir.Untyped, theirs.Field.Type.ComparesWith(typ):
		case theirs.Field.Type == ir.Time && typ != ir.Bool: // milliseconds, or ISO text
		case theirs.Field.Type == ir.String && isSet && dialects.All.Find(string(to)).Target.BareWords:
		default:
			inputErr := r.Errorf(ir.CodeInexpressible, leaf.Where(), "in %s, %s is %s, and this clause tests it as %s",
				to, message.Quote(name), theirs.Field.TypeName(), typ)
			inputErr.Hint = "give a schema that says which of that vendor's fields is meant, under names"
			refusal = inputErr
		}
		return leaf
	})
	return refusal
}
