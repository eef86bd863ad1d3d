package jsonx

import (
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/require"
)

// FuzzScanner holds the scanner to jsontext's idea of what is well-formed.
func FuzzScanner(f *testing.F) {
	for _, seed := range []string{
		`{"a":[1,-0.5e+3,true,false,null],"b":{"c":"d\u00e4\n"}}`, ` [ ] `, `{"a":1,"\u0061":2}`, `{"a":1,}`, `[1,]`, `[,1]`, `01`, `-`, `1.`, `1e`,
		`"\ud800"`, "\"\xff\"", "\"\n\"", `"\`, `{"a" 1}`, `[1}`, `tru`, `{} {}`, ``, `{"a":1,"b":2,"c":3,"d":4,"e":5,"f":6,"g":7,"h":8,"i":9,"j":0,"k":1,"l":2,"a":3}`,
	} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, text string, duplicates bool) {
		root, err := new(Document).Parse(text, Options{MaxDepth: 10_000, AllowDuplicates: duplicates})
		require.Equal(t, jsontext.Value(text).IsValid(jsontext.AllowDuplicateNames(duplicates)), err == nil)
		if err == nil {
			require.Equal(t, Compact([]byte(text)), Compact([]byte(rewritten(root))))
		} else {
			require.LessOrEqual(t, err.Offset, len(text))
		}
	})
}

func rewritten(n Node) string {
	inner := ""
	for key, value := range n.Members() {
		inner += "," + key.Raw() + ":" + rewritten(value)
	}
	for item := range n.Items() {
		inner += "," + rewritten(item)
	}
	if raw := n.Raw(); inner != "" {
		return raw[:1] + inner[1:] + raw[len(raw)-1:]
	}
	return n.Raw()
}
