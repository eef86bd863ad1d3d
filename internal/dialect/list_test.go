package dialect

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDetectKeepsTheSurestInOrder(t *testing.T) {
	claiming := func(name string, confidence Confidence) *Spec {
		return &Spec{ID: name, Recognize: func(Sample) Confidence { return confidence }}
	}
	list := List{claiming("a", Possible), claiming("b", Likely), {ID: "silent"}, claiming("c", Likely)}

	found, confidence := list.Detect("x=1")
	assert.Equal(t, []string{"b", "c"}, found.Names())
	assert.Equal(t, Likely, confidence)
	assert.Equal(t, No, list.Find("silent").Confidence(NewSample("x=1")))

	found, _ = list.Detect("  ")
	assert.Empty(t, found)
}
