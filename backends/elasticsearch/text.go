package elasticsearch

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Lucene makes an automaton of a prefix, a range or a pattern, and bounds its
// size and the work of making it. These limits, in bytes, stay inside that.
const (
	maxAutomatonBytes  = 900
	maxUnanchoredBytes = 250 // of a text that may start anywhere
	maxRegexpLength    = 1000
	maxCaseVariants    = 4
)

func (w *writer) checkLength(text string, maximum int) {
	if len(text) > maximum {
		w.refuse(ir.CodeTargetLimit, "takes at most %d bytes of text in this test", maximum)
	}
}

var wildcardEscapes = strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`)

func (w *writer) match(field string, e *ir.Match) {
	atStart, atEnd := e.Placement == ir.Prefix, e.Placement == ir.Suffix
	if e.IgnoreCase {
		w.folded(field, []ir.Value{ir.ValueOf(e.Text)}, atStart, atEnd)
		return
	}
	kind, text := w.simplest(e.Text, atStart, atEnd)
	w.on(kind, field)
	w.quote(text)
	w.put("}},")
}

// simplest returns the kind of query that finds text at a place, and its value.
func (w *writer) simplest(text string, atStart, atEnd bool) (kind, value string) {
	w.checkPlaced(text, atStart)
	switch {
	case atStart && atEnd:
		return "term", text
	case atStart:
		return "prefix", text
	case atEnd:
		return "wildcard", "*" + wildcardEscapes.Replace(text)
	}
	return "wildcard", "*" + wildcardEscapes.Replace(text) + "*"
}

func (w *writer) checkPlaced(text string, atStart bool) {
	w.checkLength(text, maxAutomatonBytes)
	if !atStart {
		w.checkLength(text, maxUnanchoredBytes)
	}
}

// folded matches any of the texts, ignoring case. The case_insensitive option
// knows only A to Z, so a text with other spellings is a regular expression, or if
// it is long a clause for each. A text on which versions differ is never left to that option.
func (w *writer) folded(field string, texts []ir.Value, atStart, atEnd bool) {
	var variants, patterns []string
	for _, text := range texts {
		found, whole := casefold.Variants(text.Text(), casefold.LowerASCII, maxCaseVariants)
		isQuicker := len(found) == 1 || len(text.Text()) > maxAlternativeBytes
		if whole && isQuicker && !foldsByVersion(text.Text()) {
			variants = append(variants, found...)
		} else {
			patterns = append(patterns, w.pattern(text.Text(), true, atStart, atEnd))
		}
	}
	w.anyOf(len(variants)+len(patterns), func(i int) {
		if i >= len(variants) {
			w.regexp(field, patterns[i-len(variants)])
			return
		}
		kind, value := w.simplest(variants[i], atStart, atEnd)
		query := jsonx.Quote(value)
		if casefold.Matters(value) { // with that option, the empty string matches nothing
			query = jsonx.ObjectOf(jsonx.M("value", query), jsonx.M("case_insensitive", "true"))
		}
		w.on(kind, field)
		w.put(string(query) + "}},")
	})
}

// foldsByVersion reports whether a server that folds beyond ASCII, as later ones
// do, could match more than simple folding does: it takes ı and İ for cases of i.
func foldsByVersion(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool {
		return r|0x20 == 'i' || r >= utf8.RuneSelf && (unicode.ToLower(r) != r || unicode.ToUpper(r) != r || unicode.SimpleFold(r) != r)
	})
}

// escape makes a character literal in a regular expression and in a query
// string. An escaped letter may be a class.
func escape(r rune) string {
	if r >= utf8.RuneSelf || r|0x20 >= 'a' && r|0x20 <= 'z' || r >= '0' && r <= '9' {
		return string(r)
	}
	return `\` + string(r)
}

func escapeAll(text string) string {
	var escaped strings.Builder
	for _, r := range text {
		escaped.WriteString(escape(r))
	}
	return escaped.String()
}

func (w *writer) pattern(text string, ignoreCase, atStart, atEnd bool) string {
	w.checkPlaced(text, atStart)
	pattern := escapeAll(text)
	if ignoreCase {
		pattern = casefold.Pattern(text, escape)
	}
	if !atStart {
		pattern = ".*" + pattern
	}
	if !atEnd {
		pattern += ".*"
	}
	if len(utf16.Encode([]rune(pattern))) > maxRegexpLength {
		w.refuse(ir.CodeTargetLimit, "takes a regular expression of at most %d characters, and this text needs more", maxRegexpLength)
	}
	return pattern
}

// Each single wildcard after a run can double the automaton.
const (
	maxWildcardsAfterRun = 3
	maxBytesAfterRun     = 100
)

func (w *writer) wildcards(e *ir.Pattern) string {
	pattern := irtree.Wildcards{Character: ".", Run: ".*", Quote: escape}.Spell(e.Runes, e.IgnoreCase)
	var afterRun []rune
	if run := slices.Index(e.Runes, ir.AnyRun); run >= 0 {
		afterRun = e.Runes[run:]
	}
	literals := slices.DeleteFunc(slices.Clone(afterRun), func(r rune) bool { return r == ir.AnyCharacter })
	if len(afterRun)-len(literals) > maxWildcardsAfterRun || len(string(afterRun)) > maxBytesAfterRun || len(pattern) > maxAutomatonBytes {
		w.refuseHint(ir.CodeTargetLimit, "a store decides in memory", "cannot build the automaton for so intricate a pattern")
	}
	return pattern
}

func (w *writer) regexp(field, pattern string) {
	w.on("regexp", field)
	w.quote(pattern)
	w.put("}},")
}

// anyValue tests every value of a map. Only multi_match and query_string take
// a pattern of fields.
func (w *writer) anyValue(leaf ir.Expr, path *ir.Path, fields string) {
	over := func(kind string, query jsonx.Raw) {
		w.raw(kind, jsonx.ObjectOf(jsonx.M("query", query), jsonx.M("fields", jsonx.List(jsonx.Quote(fields)))))
	}
	matching := func(pattern string) { over("query_string", jsonx.Quote("/"+pattern+"/")) }
	switch e := leaf.(type) {
	case *ir.In:
		patterns, plain := w.alternatives(e)
		w.anyOf(len(patterns)+len(plain), func(i int) {
			if i < len(patterns) {
				matching(patterns[i])
			} else {
				over("multi_match", jsonx.Quote(plain[i-len(patterns)]))
			}
		})
	case *ir.Match:
		matching(w.slashed(e.Text, e.IgnoreCase, e.Placement == ir.Prefix, e.Placement == ir.Suffix))
	case *ir.Pattern:
		matching(strings.ReplaceAll(w.wildcards(e), `\\`, `[\\]`))
	case *ir.Range:
		start, end := irtree.Brackets(e, "{", "}")
		over("query_string", jsonx.Quote(start+w.rangeEnd(path, e.Lower, true)+" TO "+w.rangeEnd(path, e.Upper, false)+end))
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
		w.refuseNode(leaf)
	default:
		w.refuseNode(leaf)
	}
}

// slashed is pattern for a query string. Its parser ends the expression at a
// slash that follows an escaped backslash; a class keeps those apart.
func (w *writer) slashed(text string, ignoreCase, atStart, atEnd bool) string {
	return strings.ReplaceAll(w.pattern(text, ignoreCase, atStart, atEnd), `\\`, `[\\]`)
}

// A string of more bytes than this gets a clause of its own.
const maxAlternativeBytes = 200

// alternatives joins a set's strings into few patterns, and returns its other
// values as text. The server counts each clause once for each key of the map.
func (w *writer) alternatives(e *ir.In) (patterns, plain []string) {
	for _, v := range e.Values {
		isShort := len(e.Values) > 1 && v.Text() != "" && len(v.Text()) <= maxAlternativeBytes
		if !isShort && (!e.IgnoreCase || !casefold.Matters(v.Text())) {
			plain = append(plain, plainText(&e.Path, v))
			if isZero(&e.Path, v) {
				plain = append(plain, negativeZero)
			}
			continue
		}
		pattern := w.slashed(v.Text(), e.IgnoreCase, true, true)
		if last := len(patterns) - 1; last >= 0 && len(patterns[last])+len(pattern) < maxAutomatonBytes {
			patterns[last] += "|" + pattern
		} else {
			patterns = append(patterns, pattern)
		}
	}
	return patterns, plain
}

func plainText(path *ir.Path, v ir.Value) string {
	v = irtree.Stored(path, v)
	switch v.Type() {
	case ir.String:
		return v.Text()
	case ir.Time:
		if precisionAt(*path) < time.Millisecond {
			return v.Time().Format(nanosLayout)
		}
		return v.Time().Format(isotime.Millis)
	case ir.Untyped, ir.Int, ir.Float, ir.Bool, ir.Decimal:
	}
	return v.String()
}

var rangeEscapes = strings.NewReplacer(`\`, `\u005c`, `"`, `\u0022`)

func (w *writer) rangeEnd(path *ir.Path, b ir.Bound, isLower bool) string {
	if b.Value.IsZero() {
		return "*"
	}
	if isZero(path, b.Value) && b.Inclusive == isLower {
		return `"` + negativeZero + `"`
	}
	text := plainText(path, b.Value)
	w.checkLength(text, maxAutomatonBytes)
	if text == "" || text == "*" {
		w.refuse(ir.CodeInexpressible, "cannot compare every value of a map with %q", text)
	}
	return `"` + rangeEscapes.Replace(text) + `"`
}
