package message

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestChoose(t *testing.T) {
	for text, want := range map[string]string{
		"nmae":  `did you mean "name"?`,
		"Level": `did you mean "level"? Upper and lower case differ`,
		"other": "expected one of: name, level",
	} {
		assert.Equal(t, want, Choose(text, []string{"name", "level"}))
	}
}

func TestUsersTextIsSafeToShow(t *testing.T) {
	assert.Equal(t, `a\x1b[2J`, Printable("a\x1b[2J"))
	assert.Equal(t, `"`+strings.Repeat("ø", 30)+`"…`, Quote(strings.Repeat("ø", 31)))
}
