package mongo

import (
	"math"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// size reads $size, whose list may lie in a list of objects.
func (r *reader) size(at ir.Span, s subject, value jsonx.Node) ir.Expr {
	n := r.Integer(r.constant(value).Literal, "$size", 0, math.MaxInt32)
	return r.sizeWithin(at, s.Field, n, n)
}

func (r *reader) sizeWithin(at ir.Span, f readkit.Field, least, most int) ir.Expr {
	relation, rest, through := f.Path.Through()
	if !through {
		return r.Size(at, f, least, most)
	}
	f.Path = rest
	return r.Some(at, readkit.Field{Path: relation, At: f.At}, func() ir.Expr { return r.sizeWithin(at, f, least, most) })
}

func isEmptyArray(n jsonx.Node) bool {
	return n.Kind() == jsonx.Array && n.First().Kind() == jsonx.Missing
}

func (r *reader) isEmpty(at ir.Span, s subject) ir.Expr {
	if s.mayBeArray {
		r.Warn(ir.CodeStoredValue, s.At, `{"$size": 0} has no such difference`,
			"a list at %s does not equal [], even if it holds one", r.Name(s.Field))
	}
	return r.sizeWithin(at, s.Field, 0, 0)
}

// cutPosition takes apart a name such as tags.0.
func cutPosition(name string) (list string, position int, found bool) {
	dot := strings.LastIndexByte(name, '.')
	if dot < 0 || !readkit.IsPlainDecimal(name[dot+1:]) {
		return "", 0, false
	}
	n, err := strconv.ParseUint(name[dot+1:], 10, 30)
	return name[:dot], int(n), err == nil
}

// hasPosition reads {"tags.0": {$exists: true}} as a size. It reports false for any other test.
func (r *reader) hasPosition(at ir.Span, key, operators jsonx.Node) (_ ir.Expr, found bool) {
	name, position, found := cutPosition(key.Text())
	if !found || operators.Len() != 1 || !operators.Get("$exists").Given() {
		return nil, false
	}
	path, found := r.find(name)
	if !found {
		return nil, false
	}
	list := readkit.Field{Path: path, At: r.At(key)}
	var present ir.Expr
	switch shape := path.Shape(); {
	case shape == ir.List, shape == ir.ObjectList, shape == ir.Single && path.Field.Type == ir.Untyped:
		present = r.sizeWithin(at, list, position+1, math.MaxInt)
	case shape == ir.JSON: // the number may also be an object's key
		present = r.Tree.Or(at, r.sizeWithin(at, list, position+1, math.MaxInt), r.Exists(at, r.subject(key, operators).Field))
	default:
		return nil, false
	}
	return r.Known(at, present, r.wantsPresent(operators.Get("$exists"))), true
}
