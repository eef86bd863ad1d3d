package casefold

import (
	"cmp"
	"unicode/utf8"
)

// trimCommon drops the longest prefix that a and b share when case is ignored.
func trimCommon(a, b string) (restOfA, restOfB string) {
	for a != "" && b != "" {
		x, xSize := utf8.DecodeRuneInString(a)
		y, ySize := utf8.DecodeRuneInString(b)
		if x != y && Canonical(x) != Canonical(y) {
			break
		}
		a, b = a[xSize:], b[ySize:]
	}
	return a, b
}

// Compare orders strings so that those which differ only in case are equal.
func Compare(a, b string) int {
	a, b = trimCommon(a, b)
	if a == "" || b == "" {
		return cmp.Compare(len(a), len(b))
	}
	x, _ := utf8.DecodeRuneInString(a)
	y, _ := utf8.DecodeRuneInString(b)
	return cmp.Compare(Canonical(x), Canonical(y))
}

// HasPrefix is strings.HasPrefix, ignoring case.
func HasPrefix(s, prefix string) bool {
	_, unmatched := trimCommon(s, prefix)
	return unmatched == ""
}

// HasSuffix is strings.HasSuffix, ignoring case.
func HasSuffix(s, suffix string) bool {
	start := len(s)
	for range utf8.RuneCountInString(suffix) {
		_, size := utf8.DecodeLastRuneInString(s[:start])
		start -= size
	}
	return HasPrefix(s[start:], suffix)
}

// Contains is strings.Contains, ignoring case.
func Contains(s, text string) bool {
	for i := range s {
		if HasPrefix(s[i:], text) {
			return true
		}
	}
	return text == ""
}
