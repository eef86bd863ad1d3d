package engines

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/internal/random"
)

// anyValue draws JSON of any shape, from so few keys and values that filters often match.
func (w writer) anyValue(depth int) string {
	inner := func() string { return w.anyValue(depth - 1) }
	switch choice := w.IntN(8); {
	case depth == 0 || choice < 3:
		return w.of("1", "5", "9", "2.5", `"a"`, `"b"`, `"5"`, "true", "null", "[]", "{}")
	case choice < 6:
		return "[" + w.several(",", inner) + "]"
	}
	return w.of(`{"a":`+inner()+"}", `{"b":`+inner()+"}", `{"a":`+inner()+`,"b":`+inner()+"}")
}

func (w writer) anyOperator(depth int) string {
	value := func() string { return w.anyValue(w.IntN(2)) }
	if depth > 0 && w.IntN(3) == 0 {
		return w.of(`"$not":{`+w.anyOperator(depth-1)+"}", `"$elemMatch":{`+w.anyOperator(depth-1)+"}", `"$elemMatch":`+w.anyFilter(depth-1))
	}
	return w.of(
		w.of(`"$eq":`, `"$ne":`)+value(), w.of(`"$in":[`, `"$nin":[`, `"$all":[`)+w.several(",", value)+"]", `"$exists":`+w.of("true", "false"),
		w.of(`"$gt":`, `"$lte":`)+w.of("1", "5", `"a"`, "null", "true"), `"$gt":1,"$lt":9`, `"$size":`+w.of("0", "1", "2"),
		`"$type":`+w.of(`"array"`, `"object"`, `"string"`, `"number"`, `"null"`), `"$regex":`+w.of(`"^[ab]$"`, `"\\d+"`),
	)
}

func (w writer) anyFilter(depth int) string {
	if depth > 0 && w.IntN(5) == 0 {
		return `{"` + w.of("$and", "$or", "$nor") + `":[` + w.several(",", func() string { return w.anyFilter(depth - 1) }) + "]}"
	}
	name := w.of("a", "b") + w.of("", "", "", ".a", ".b", ".0", ".1", ".a.b", ".0.a", ".a.0")
	return `{"` + name + `":` + w.of(w.anyValue(1), "{"+w.anyOperator(depth)+"}", "{"+w.anyOperator(depth)+"}") + "}"
}

func TestMatchWithNoSchemaSelectsWhatMongoDBDoes(t *testing.T) {
	w := writer{rand.New(rand.NewPCG(uint64(random.Seed()), 2))}
	var records []json.RawMessage
	var lines string
	for id := range 120 {
		records = append(records, fmt.Appendf(nil, `{"id":%d,"%s":%s,"c":0}`, id, w.of("a", "a", "b"), w.anyValue(3)))
		lines += string(records[id]) + "\n"
	}
	file, inEngine, wrong := fileWith(t, lines), mongoSelects(t, records), 0
	for i := 0; i < *filters && wrong < 5; i++ {
		filter := w.anyFilter(2)
		want, err := inEngine(filter)
		require.NoError(t, err, filter)
		output, status := command(t, "match", "--from", "mongo", "--data", file, filter)
		require.Zero(t, status, "%s: %s", filter, output)
		var rows []json.RawMessage
		for line := range strings.Lines(output) {
			if strings.HasPrefix(line, `{"id"`) { // or else it is a warning
				rows = append(rows, json.RawMessage(line))
			}
		}
		if !assert.Equal(t, want, idsIn(rows), "%s\n%s", filter, lines) {
			wrong++
		}
	}
}
