package casefold

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestVariants(t *testing.T) {
	variants, whole := Variants("Ok", LowerASCII, 4)
	assert.ElementsMatch(t, []string{"ok", "o\u212A"}, variants)
	assert.True(t, whole)

	variants, whole = Variants("abc", Exact, 4)
	assert.ElementsMatch(t, []string{"ab", "Ab", "aB", "AB"}, variants)
	assert.False(t, whole)
}

func TestComparingAgreesWithEqualFold(t *testing.T) {
	words := []string{"", "sun", "ſUN", "οδοσ", "ΟΔΟΣ", "İ", "i", "ß", "ẞ", "ss"}
	for _, a := range words {
		for _, b := range words {
			assert.Equal(t, strings.EqualFold(a, b), Compare(a, b) == 0, "%s %s", a, b)
			assert.Equal(t, strings.EqualFold(a, b), HasPrefix(a, b) && HasSuffix(b, a), "%s %s", a, b)
		}
	}
}

func TestSuccessor(t *testing.T) {
	for prefix, want := range map[string]string{"ab": "ac", "a\U0010FFFF": "b", "\uD7FF": "\uE000", "": ""} {
		next, found := Successor(prefix)
		assert.Equal(t, want, next)
		assert.Equal(t, want != "", found)
	}
}
