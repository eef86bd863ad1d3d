// Package casefold spells out Unicode simple case folding, so that engines which
// fold differently, or not at all, can be told exactly what to match.
package casefold

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Matters reports whether ignoring case changes what text matches.
func Matters(text string) bool {
	for _, r := range text {
		if unicode.SimpleFold(r) != r {
			return true
		}
	}
	return false
}

// Orbit returns r and every character that equals it when case is ignored.
func Orbit(r rune) []rune {
	orbit := []rune{r}
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		orbit = append(orbit, other)
	}
	return orbit
}

// Exact is the normal form of an engine that folds nothing.
func Exact(r rune) rune { return r }

// LowerASCII is the normal form of an engine that folds only A to Z.
func LowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// Variants returns the normal forms of every way to write text in another
// case. If there are more than most, it returns those of the longest prefix
// that has few enough, and whole is false.
func Variants(text string, normal func(rune) rune, maximum int) (variants []string, whole bool) {
	grown := [][]byte{nil}
	whole = true
	for _, r := range text {
		var forms []rune
		for _, other := range Orbit(r) {
			if form := normal(other); !slices.Contains(forms, form) {
				forms = append(forms, form)
			}
		}
		if len(grown)*len(forms) > maximum {
			whole = false
			break
		}
		for i, prefix := range grown {
			for _, form := range forms[1:] {
				grown = append(grown, utf8.AppendRune(slices.Clone(prefix), form))
			}
			grown[i] = utf8.AppendRune(prefix, forms[0])
		}
	}
	for _, variant := range grown {
		variants = append(variants, string(variant))
	}
	return variants, whole
}

// Pattern returns text with each letter as a class of its cases, such as [pP],
// and every other character as quote writes it.
func Pattern(text string, quote func(rune) string) string {
	var pattern strings.Builder
	for _, r := range text {
		if orbit := Orbit(r); len(orbit) > 1 {
			pattern.WriteString("[" + string(orbit) + "]")
		} else {
			pattern.WriteString(quote(r))
		}
	}
	return pattern.String()
}

// Regexp returns a character as PCRE, ICU, Go and JavaScript all read it literally.
func Regexp(r rune) string {
	if r < ' ' {
		return fmt.Sprintf(`\x%02x`, r)
	}
	return regexp.QuoteMeta(string(r))
}

// Canonical returns one member of r's orbit, the same for all of them.
func Canonical(r rune) rune {
	if r < utf8.RuneSelf {
		return LowerASCII(r)
	}
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return LowerASCII(least)
}

// Successor returns the least string that sorts after every string with the
// given prefix. It reports false if there is none.
func Successor(prefix string) (string, bool) {
	prefix = strings.TrimRight(prefix, string(unicode.MaxRune))
	if prefix == "" {
		return "", false
	}
	last, size := utf8.DecodeLastRuneInString(prefix)
	last++
	if !utf8.ValidRune(last) {
		last = 0xE000 // past the surrogates
	}
	return prefix[:len(prefix)-size] + string(last), true
}

// CommonLetters holds the capitals that every engine which knows Unicode at all has long known:
// those of Latin-1, Latin Extended-A, modern Greek and basic Cyrillic, and the Kelvin sign.
// It leaves out İ, which simple folding gives no other case.
var CommonLetters = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 'A', Hi: 'Z', Stride: 1},
	{Lo: 'À', Hi: 'Į', Stride: 1},
	{Lo: 'Ĳ', Hi: 'Ž', Stride: 1},
	{Lo: 'Ά', Hi: 'Ϋ', Stride: 1},
	{Lo: 'Ѐ', Hi: 'Я', Stride: 1},
	{Lo: '\u212A', Hi: '\u212A', Stride: 1},
}}

// LowerCommon is the normal form of an engine that folds the CommonLetters, and perhaps others.
func LowerCommon(r rune) rune {
	if unicode.Is(CommonLetters, r) {
		return unicode.ToLower(r)
	}
	return r
}

// LowerTurkic is LowerCommon for a language in which I is the capital of ı.
func LowerTurkic(r rune) rune {
	if r == 'I' {
		return 'ı'
	}
	return LowerCommon(r)
}
