// Package message words the parts of a message that repeat a user's text.
package message

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const maxQuotedBytes = 60

// Quote returns text in quotes, cut short if it is long, with control
// characters escaped.
func Quote(text string) string {
	if len(text) <= maxQuotedBytes {
		return strconv.Quote(text)
	}
	end := maxQuotedBytes
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(text[:end]) + "…"
}

// Suggest returns a hint that names the candidate nearest to text, or "" if
// none is near.
func Suggest(text string, candidates []string) string {
	if len(text) > 4*maxQuotedBytes {
		return ""
	}
	best, bestDistance := "", 2+len(text)/6
	for _, candidate := range candidates {
		if candidate == text {
			continue
		}
		if strings.EqualFold(candidate, text) {
			return "did you mean " + Quote(candidate) + "? Upper and lower case differ"
		}
		d := distance([]rune(strings.ToLower(text)), []rune(strings.ToLower(candidate)))
		if d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return "did you mean " + Quote(best) + "?"
}

// Choose is like Suggest, but lists the candidates if none is near.
func Choose(text string, candidates []string) string {
	if hint := Suggest(text, candidates); hint != "" || len(candidates) == 0 {
		return hint
	}
	return "expected one of: " + strings.Join(candidates, ", ")
}

// distance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	var previous, beforeThat []int
	for i := range a {
		beforeThat, previous = previous, slices.Clone(row)
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(row[j], previous[j+1], previous[j]) + 1
			if a[i] == b[j] {
				row[j+1] = previous[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], beforeThat[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// Printable returns text with each character that a terminal would act on, or
// not show, written as its escape.
func Printable(text string) string {
	var shown strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			shown.WriteRune(r)
		} else {
			shown.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return shown.String()
}
