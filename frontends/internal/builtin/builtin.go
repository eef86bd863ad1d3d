// Package builtin gives a built-in dialect the public interface.
package builtin

import (
	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Dialect returns the dialect that a Spec describes.
func Dialect(spec *dialect.Spec) frontends.Dialect { return adapter{spec} }

type adapter struct{ *dialect.Spec }

func (a adapter) Name() string { return a.ID }

func (a adapter) Read(r *frontends.Reader) (filter ir.Expr, err error) {
	session := (*readkit.Session)(r)
	err = session.Try(func(p *readkit.Parser) {
		a.Parse(p, session.Input())
		filter = p.Query.Filter
		p.Query.Filter = nil
	})
	return filter, err
}
