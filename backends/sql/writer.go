package sql

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// style is how values are written.
type style uint8

const (
	native style = iota // the engine's own placeholders
	questionMarks
	inline
)

// writer puts SQL straight into one buffer. It keeps its first refusal and writes on.
type writer struct {
	*engine
	query   *ir.Query
	plan    ir.Plan
	style   style
	buf     []byte
	args    []any
	bound   int // placeholders in all fragments so far
	level   int
	frame   frame
	aliases int     // tables named so far
	at      ir.Span // the clause being written
	err     error
	// afterZeroDate says that the cursor stands on one.
	afterZeroDate bool
}

var writers = sync.Pool{New: func() any { return new(writer) }}

const maxPooledBytes = 64 << 10

func (d Dialect) newWriter(q *ir.Query, style style) (*writer, error) {
	engine, err := d.engine()
	if err != nil {
		return nil, err
	}
	w, _ := writers.Get().(*writer)
	w.engine, w.query, w.style = engine, q, style
	w.afterZeroDate = q != nil && w.hasZeroDate && slices.Contains(q.After, coltype.ZeroDate)
	if q != nil && q.After != nil && !w.afterZeroDate {
		q = coerce.Cursor(q, func(path ir.Path) time.Duration { return w.precisionAt(&path) })
	}
	if w.plan, err = q.Plan(time.Nanosecond); err != nil {
		return nil, err
	}
	table := q.Schema.Table()
	w.frame.alias = table[strings.LastIndexByte(table, '.')+1:]
	return w, nil
}

func (w *writer) release() {
	if cap(w.buf) <= maxPooledBytes {
		*w = writer{buf: w.buf[:0], args: w.args[:0]}
		writers.Put(w)
	}
}

// take returns what was written since the last call.
func (w *writer) take() Fragment {
	taken := Fragment{SQL: string(w.buf)}
	if len(w.args) > 0 {
		taken.Args = slices.Clone(w.args)
	}
	clear(w.args)
	w.buf, w.args = w.buf[:0], w.args[:0]
	return taken
}

// capture returns what write writes, and leaves it out of the buffer.
func (w *writer) capture(write func()) string {
	start := len(w.buf)
	write()
	text := string(w.buf[start:])
	w.buf = w.buf[:start]
	return text
}

func (w *writer) refuse(code ir.Code, format string, args ...any) {
	if w.err == nil {
		w.err = w.query.Errorf(code, w.at, w.name+" "+format, args...)
	}
}

func (w *writer) refuseNode(e ir.Expr) { w.refuse(ir.CodeInexpressible, "has no form for %s", e) }

func (w *writer) put(text string) { w.buf = append(w.buf, text...) }

func (w *writer) putInt(n int) { w.buf = strconv.AppendInt(w.buf, int64(n), 10) }

// putIf writes text where it separates one item from an earlier one, or is otherwise needed.
func (w *writer) putIf(needed bool, text string) {
	if needed {
		w.put(text)
	}
}

// putQuoted writes text between marks, with each mark in it doubled.
func (w *writer) putQuoted(mark byte, text string) {
	w.buf = append(w.buf, mark)
	for i := strings.IndexByte(text, mark); i >= 0; i = strings.IndexByte(text, mark) {
		w.buf = append(append(w.buf, text[:i+1]...), mark)
		text = text[i+1:]
	}
	w.buf = append(append(w.buf, text...), mark)
}

// column writes a path's column, as a value of the type that the schema gives it.
func (w *writer) column(path *ir.Path) {
	f := path.Root
	switch {
	case w.frame.object != "":
		w.put(w.frame.object)
	case f.Type == ir.Bool && f.Shape == ir.Single && w.boolIsNumber:
		w.put("(")
		w.columnOf(f)
		w.put(" <> 0)")
	default:
		w.converted(w, f)
	}
}

// columnOf writes a field's column as it is stored.
func (w *writer) columnOf(f *ir.Field) {
	if w.frame.qualified {
		w.identifier(w, w.frame.alias)
		w.put(".")
	}
	w.identifier(w, f.Column)
}

// around writes a field's column between two texts.
func (w *writer) around(before string, f *ir.Field, after string) {
	w.put(before)
	w.columnOf(f)
	w.put(after)
}

func (w *writer) columnName(path *ir.Path) string { return w.capture(func() { w.column(path) }) }

func (w *writer) table(name string) {
	for part := range strings.SplitSeq(name, ".") {
		w.identifier(w, part)
		w.put(".")
	}
	w.buf = w.buf[:len(w.buf)-1]
}

// bind writes a value as a placeholder, or in place. An engine that has no
// time or boolean type converts those first.
func (w *writer) bind(v ir.Value) {
	switch {
	case w.style != inline:
		w.placeholder(v)
	case v.Type() == ir.String:
		w.quote(w, v.Text())
	case v.Type() == ir.Time:
		w.quote(w, v.String())
	case v.Type() == ir.Bool:
		w.put(strings.ToUpper(v.String()))
	default:
		w.put(v.String())
	}
}

func (w *writer) bindText(text string) { w.bind(ir.ValueOf(text)) }

func (w *writer) placeholder(v ir.Value) {
	w.args = append(w.args, v.Native())
	w.bound++
	if w.bound > w.maxArgs {
		w.refuse(ir.CodeTargetLimit, "takes at most %d parameters in a statement", w.maxArgs)
	}
	switch {
	case !w.numbered || w.style != native:
		w.put("?")
	case w.bound < 10:
		w.buf = append(w.buf, '$', '0'+byte(w.bound))
	default:
		w.put("$")
		w.putInt(w.bound)
	}
}

// isPlainKey reports whether a key needs no escape in SQL, in a JSON path or in stored JSON.
func isPlainKey(key string) bool {
	return key != "" && !strings.ContainsFunc(key, func(r rune) bool {
		return (r|0x20 < 'a' || r|0x20 > 'z') && (r < '0' || r > '9') && !strings.ContainsRune("_-.: ", r)
	})
}

// memberKey writes a plain key in place, so that an index on the expression applies,
// and binds any other.
func (w *writer) memberKey(key string) {
	if isPlainKey(key) {
		w.quote(w, key)
	} else {
		w.bindText(key)
		w.putIf(w.style != inline, w.keyCast)
	}
}

// operand writes an operand as an SQL value.
func (w *writer) operand(o operand) {
	switch {
	case o.key:
		w.put(w.keyOfElement())
	case o.isColumn():
		w.column(o.path)
	default:
		w.value(w, o)
	}
}

// comparable writes an operand for use with < and >.
func (w *writer) comparable(o operand) {
	if o.typ == ir.String {
		w.ordered(w, o)
	} else {
		w.operand(o)
	}
}

func (w *writer) stored(o operand, v ir.Value) {
	if v.Type() == ir.Time {
		v = irtree.Stored(o.path, v)
	}
	w.literal(w, o, v)
}

// among writes " = v" or " IN (v, …)", or their opposites.
func (w *writer) among(o operand, values []ir.Value, negated bool) {
	switch {
	case len(values) > 1 && negated:
		w.put(" NOT IN (")
	case len(values) > 1:
		w.put(" IN (")
	case negated:
		w.put(" <> ")
	default:
		w.put(" = ")
	}
	if w.style != inline && len(values) > 8 {
		w.args = slices.Grow(w.args, len(values))
	}
	for i, v := range values {
		w.putIf(i > 0, ", ")
		w.stored(o, v)
	}
	w.putIf(len(values) > 1, ")")
}

var likeEscapes = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// like writes " LIKE pattern". Its escape is no backslash, whose meaning in a
// literal depends on the server's settings.
func (w *writer) like(placement ir.Placement, text string) {
	escaped := strings.ContainsAny(text, "%_\\\x00") // under NO_BACKSLASH_ESCAPES, MariaDB's default escape is NUL
	if escaped {
		text = likeEscapes.Replace(text)
	}
	w.put(" LIKE ")
	w.bindText(around(placement, text, "%"))
	w.putIf(escaped, " ESCAPE '!'")
}

var likeWildcards = irtree.Wildcards{Character: "_", Run: "%", Quote: irtree.Escaping("!", "!%_")}

func (w *writer) likePattern(runes []rune) {
	w.put(" LIKE ")
	w.bindText(likeWildcards.Spell(runes, false))
	w.put(" ESCAPE '!'")
}

// around puts a wildcard where a placement lets other text stand.
func around(placement ir.Placement, text, wildcard string) string {
	switch placement {
	case ir.Prefix:
		return text + wildcard
	case ir.Suffix:
		return wildcard + text
	case ir.Substring:
	}
	return wildcard + text + wildcard
}

// isBinary reports whether a field's values are bytes in its column, and not their digits inside JSON.
func isBinary(w *writer, path *ir.Path) bool { return path.Field.Form == ir.Bytes && !isJSON(w, path) }

// isWide reports whether a number may equal the float of another that it differs from.
func isWide(v ir.Value) bool {
	size := math.Abs(v.Float())
	return v.Type() == ir.Decimal || size >= 1<<53 && size <= 1<<63
}
