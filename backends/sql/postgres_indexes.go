package sql

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Each function here writes a looser test that one kind of index can answer, and AND, or else nothing.

// lowerings holds what lower makes of a letter, by the kind of index.
var lowerings = map[string]func(rune) rune{
	coltype.Lower:       casefold.LowerCommon,
	coltype.LowerASCII:  casefold.LowerASCII,
	coltype.LowerTurkic: casefold.LowerTurkic,
}

// lowersToOther reports whether lower may turn a text into more than another case of each letter.
func lowersToOther(v ir.Value) bool { return strings.ContainsAny(v.Text(), "İ\u0307") }

// prefilterLower lists the spellings that lower keeps apart: lower(name) = 'sun' alone would lose ſun.
func (postgres) prefilterLower(w *writer, o operand, texts []ir.Value, equal bool) {
	f := o.path.Root
	var normal func(rune) rune
	for _, index := range w.indexesOf(f) {
		if lowerings[index.Kind] != nil {
			normal = lowerings[index.Kind]
		}
	}
	isCitext := coltype.Postgres.TypeOf(f).Base == "citext"
	if normal == nil || slices.ContainsFunc(texts, lowersToOther) || isCitext && !equal {
		return
	}
	spellings, whole := caseVariants(texts, normal, maxSpellings)
	switch {
	case !equal:
		w.anyOf(len(spellings), func(i int) {
			w.around("lower(", f, ")")
			w.like(ir.Prefix, spellings[i].Text())
		})
	case !whole:
		return
	case isCitext:
		w.columnOf(f)
		w.among(o, spellings, false)
	default:
		w.around("lower(", f, ")")
		w.among(o, spellings, false)
	}
	w.put(" AND ")
}

// A longer text gives an index of trigrams nothing more to go by.
const maxTrigramLetters = 40

// prefilterTrigrams spells out each letter's cases in a regular expression, since ILIKE would lose some.
func (postgres) prefilterTrigrams(w *writer, o operand, texts []ir.Value) {
	f := o.path.Root
	before, after := "", "::text"
	if !w.hasIndex(f, coltype.Trigram) {
		if !w.hasIndex(f, coltype.LowerTrigram) || slices.ContainsFunc(texts, lowersToOther) {
			return
		}
		before, after = "lower(", ")"
	}
	if len(texts) > maxSpellings {
		return
	}
	w.anyOf(len(texts), func(i int) {
		letters := []rune(texts[i].Text())
		w.around(before, f, after+" ~ ")
		w.bindText(casefold.Pattern(string(letters[:min(len(letters), maxTrigramLetters)]), postgresLiteral))
	})
	w.put(" AND ")
}

// postgresLiteral escapes a character for PostgreSQL's regular expressions, in which \x takes any number of digits.
func postgresLiteral(r rune) string {
	if r < ' ' {
		return string(r)
	}
	return casefold.Regexp(r)
}

// prefilterDocument is for a test on a path in a JSON column.
func (p postgres) prefilterDocument(w *writer, leaf ir.Expr, path *ir.Path) {
	in, isSet := leaf.(*ir.In)
	isExactSet := isSet && !in.IgnoreCase
	if _, found := w.indexAt(path, coltype.TextAtPath); found && isExactSet && path.Reach == ir.Whole && in.Values[0].Type() == ir.String {
		w.columnOf(path.Root)
		p.steps(w, path.Keys, " ->> ")
		w.among(operand{path: path, typ: ir.String}, in.Values, false)
		w.put(" AND ")
	}
	isHstore := coltype.Postgres.TypeOf(path.Root).Base == "hstore"
	if isHstore && isExactSet && w.hasIndex(path.Root, coltype.JSONKeys) {
		w.anyOf(len(in.Values), func(i int) {
			w.around("", path.Root, " @> ")
			w.bindText(`"` + arrayEscapes.Replace(path.Keys[0]) + `"=>"` + arrayEscapes.Replace(in.Values[i].Text()) + `"`)
		})
		w.put(" AND ")
	}
	// The operator would be taken for a placeholder where those are question marks.
	if !isExactSet && w.style != questionMarks && w.hasIndex(path.Root, coltype.JSONKeys) {
		w.around("", path.Root, " ? ")
		w.memberKey(path.Keys[0])
		w.put(" AND ")
	}
}

// prefilterNumber is for a column that is cast for the exact test: money, or an integer of seconds beside a fraction.
func (postgres) prefilterNumber(w *writer, leaf ir.Expr, path *ir.Path) {
	f := path.Root
	isMoney := f.Native.Postgres != "" && coltype.Postgres.TypeOf(f).Base == "money"
	if !isMoney && f.Stored != ir.AsSeconds || irtree.ValuesOf(leaf) == nil {
		return
	}
	first, last := ends(leaf)
	bound := func(end ir.Value, operator string, outward int64) {
		switch {
		case isMoney && !end.IsZero() && math.Abs(end.Float()) < 1e14: // rounding keeps the order
			w.around("", f, operator+"("+end.String()+")::numeric::money AND ")
		case end.Time().Nanosecond() != 0:
			w.around("", f, operator+strconv.FormatInt(end.Time().Unix()+outward, 10)+" AND ")
		}
	}
	bound(first, " >= ", 0)
	bound(last, " <= ", 1)
}
