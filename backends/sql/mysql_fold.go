package sql

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// prefilterFolded makes the looser test that an index can answer: that the column is, or starts with, one of a few spellings.
func (m mysql) prefilterFolded(w *writer, o operand, texts []ir.Value, equal bool) {
	if !o.isColumn() {
		return
	}
	if coltype.MySQL.TypeOf(o.path.Root).IgnoresCase() && !isCaseless(o.path.Root) {
		m.prefilterInOwnCollation(w, o, texts, equal)
		return
	}
	variants, whole := caseVariants(texts, caselessForm, maxCaselessVariants)
	w.anyOf(len(variants), func(i int) { inCaseless(w, o, variants[i].Text(), whole && equal) })
	w.put(" AND ")
}

func isCaseless(f *ir.Field) bool { return coltype.MySQL.TypeOf(f).Collation == caseless }

// prefilterInOwnCollation relies on the collation only for the cases of the common letters.
func (m mysql) prefilterInOwnCollation(w *writer, o operand, texts []ir.Value, equal bool) {
	f := o.path.Root
	normal := casefold.LowerASCII
	if collation := coltype.MySQL.TypeOf(f).Collation; !strings.HasPrefix(collation, "latin1") && !strings.Contains(collation, "general") {
		normal = casefold.LowerCommon
	}
	variants, whole := caseVariants(texts, normal, maxSpellings)
	variants = slices.DeleteFunc(variants, func(v ir.Value) bool { return !surelyHolds(f, v.Text()) })
	if len(variants) == 0 {
		w.put("FALSE AND ")
		return
	}
	if whole && equal {
		w.columnOf(f)
		w.among(o, variants, false)
		w.put(" AND ")
		return
	}
	var prefixes []string
	for _, v := range variants {
		prefixes = append(prefixes, m.safePrefix(f, v.Text()))
	}
	slices.Sort(prefixes)
	prefixes = slices.Compact(prefixes)
	w.anyOf(len(prefixes), func(i int) {
		w.columnOf(f)
		w.like(ir.Prefix, prefixes[i])
	})
	w.put(" AND ")
}

// inCaseless tests in that collation that a column is, or starts with, a text. It avoids =, since
// MySQL looks up only one of two alternatives that are equal in the literals' own collation.
func inCaseless(w *writer, o operand, text string, equal bool) {
	text = likeEscapes.Replace(text)
	if !equal {
		text += "%"
	}
	w.operand(o)
	w.put(" LIKE ")
	w.putIf(w.style == inline && isASCII(text) && !strings.ContainsFunc(text, isEscaped), "_utf8mb4")
	w.bindText(text)
	w.put(" COLLATE " + caseless + " ESCAPE '!'")
}

const maxCaselessVariants = 4

// caselessForm is as much of that collation as the looser test relies on.
func caselessForm(r rune) rune {
	if r == 'ſ' {
		return 's'
	}
	return casefold.LowerASCII(r)
}

// A regular expression of more letters than this is too large for MariaDB's PCRE.
const maxFoldedLetters = 1000

// regexp spells out each letter's cases, and turns off the collation's own folding.
func (mysql) regexp(w *writer, o operand, text string, atStart, atEnd bool) {
	if utf8.RuneCountInString(text) > maxFoldedLetters {
		w.refuse(ir.CodeTargetLimit, "cannot ignore case in more than %d characters", maxFoldedLetters)
	}
	pattern := casefold.Pattern(text, quoteForRegexp)
	if atStart {
		pattern = "^" + pattern
	}
	if atEnd {
		pattern += "(?!.)" // a $ would also match before a final line break
	}
	w.operand(o)
	w.put(" REGEXP ")
	w.bindText("(?s-i)" + pattern)
}

func (m mysql) foldedIn(w *writer, o operand, e *ir.In) {
	m.prefilterFolded(w, o, e.Values, true)
	text := e.Values[0].Text()
	_, equal := caseVariants(e.Values, caselessForm, maxCaselessVariants)
	inOwnCollation := coltype.MySQL.TypeOf(o.path.Root).IgnoresCase() && !isCaseless(o.path.Root)
	if !o.isColumn() || inOwnCollation || len(e.Values) > 1 || !equal || !isASCII(text) || strings.HasSuffix(text, " ") {
		w.anyOf(len(e.Values), func(i int) { m.regexp(w, o, e.Values[i].Text(), true, true) })
		return
	}
	// What that collation finds equal to ASCII text, and has no more bytes, differs only in case.
	hasLongerCase := strings.ContainsAny(text, "kKsS")
	w.putIf(hasLongerCase, "(")
	w.put("OCTET_LENGTH(" + w.columnName(o.path) + ") = ")
	w.putInt(len(text))
	if hasLongerCase {
		w.put(" OR ")
		m.regexp(w, o, text, true, true)
		w.put(")")
	}
}

func (m mysql) foldedMatch(w *writer, o operand, e *ir.Match) {
	if e.Placement == ir.Prefix {
		m.prefilterFolded(w, o, []ir.Value{ir.ValueOf(e.Text)}, false)
	}
	m.regexp(w, o, e.Text, e.Placement == ir.Prefix, e.Placement == ir.Suffix)
}

func quoteForRegexp(r rune) string {
	if strings.ContainsRune(".*+?(){}|$", r) {
		return "[" + string(r) + "]" // needs no backslash
	}
	return casefold.Regexp(r)
}

func (mysql) pattern(w *writer, o operand, e *ir.Pattern) {
	w.put("CONVERT(")
	w.operand(o)
	w.put(" USING utf8mb4)")
	if e.IgnoreCase {
		w.put(" REGEXP ")
		w.bindText("(?s-i)^" + irtree.Regexp(e, quoteForRegexp) + "(?!.)")
		return
	}
	w.put(" COLLATE utf8mb4_bin") // in which LIKE takes a code point for a character, and counts trailing spaces
	w.likePattern(e.Runes)
}
