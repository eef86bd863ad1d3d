package sql

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/ir"
)

// PostgreSQL's lower and ILIKE depend on the collation and on the C library.
// Under "C", lower folds A to Z alone, and translate does the rest by a list.

// folded writes an operand with A to Z in lower case, and each other case of a
// letter in text replaced by its canonical one.
func (p postgres) folded(w *writer, o operand, text string) {
	var from, to []rune
	seen := map[rune]bool{}
	for _, r := range text {
		for _, other := range casefold.Orbit(r) {
			canonical := casefold.Canonical(r)
			if other >= utf8.RuneSelf && other != canonical && !seen[other] {
				seen[other] = true
				from = append(from, other)
				to = append(to, canonical)
			}
		}
	}
	w.putIf(from != nil, "translate(")
	w.put("lower(")
	p.asText(w, o)
	w.put(` COLLATE "C")`)
	if from != nil {
		w.put(", '" + string(from) + "', '" + string(to) + "')") // nothing but letters
	}
}

// indexedLetters are the two of A to Z that have a case outside ASCII. The
// index is on the value folded for these, so that ASCII text has one spelling.
const indexedLetters = "ks"

func indexedForm(r rune) rune {
	if canonical := casefold.Canonical(r); canonical < utf8.RuneSelf {
		return canonical
	}
	return r
}

const maxIndexedVariants = 8

func (p postgres) foldedIn(w *writer, o operand, e *ir.In) {
	if o.isColumn() {
		p.prefilterLower(w, o, e.Values, true)
		p.prefilterTrigrams(w, o, e.Values)
		variants, whole := caseVariants(e.Values, indexedForm, maxIndexedVariants)
		if whole {
			p.folded(w, o, indexedLetters)
			w.among(o, variants, false)
			return
		}
		p.indexedPrefixes(w, o, variants)
		w.put(" AND ")
	}
	var letters strings.Builder
	canonical := slices.Clone(e.Values)
	for i, v := range canonical {
		letters.WriteString(v.Text())
		canonical[i] = ir.ValueOf(strings.Map(casefold.Canonical, v.Text()))
	}
	p.folded(w, o, letters.String())
	w.among(o, canonical, false)
}

func (p postgres) foldedMatch(w *writer, o operand, e *ir.Match) {
	texts := []ir.Value{ir.ValueOf(e.Text)}
	if o.isColumn() {
		p.prefilterTrigrams(w, o, texts)
	}
	if o.isColumn() && e.Placement == ir.Prefix {
		p.prefilterLower(w, o, texts, false)
		variants, whole := caseVariants(texts, indexedForm, maxIndexedVariants)
		p.indexedPrefixes(w, o, variants)
		if whole {
			return
		}
		w.put(" AND ")
	}
	p.folded(w, o, e.Text)
	w.like(e.Placement, strings.Map(casefold.Canonical, e.Text))
}

func (p postgres) indexedPrefixes(w *writer, o operand, prefixes []ir.Value) {
	w.anyOf(len(prefixes), func(i int) {
		p.folded(w, o, indexedLetters)
		w.like(ir.Prefix, prefixes[i].Text())
	})
}
