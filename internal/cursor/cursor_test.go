package cursor

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

func TestACursorHoldsEachTypeExactly(t *testing.T) {
	exact, _ := ir.ParseDecimal("0.1000000000000000000001")
	values := []ir.Value{ir.ValueOf("ø\x00"), ir.ValueOf(-0.1), ir.ValueOf(true), ir.ValueOf(time.Unix(-5, 7)), exact, ir.ValueOf(1<<53 + 1)}
	spec := ir.SchemaSpec{Key: []string{"int"}}
	for _, v := range values {
		spec.Fields = append(spec.Fields, ir.Field{Name: v.Type().String(), Type: v.Type()})
	}
	schema, err := ir.NewSchema(spec)
	require.NoError(t, err)
	q, err := (&ir.Query{Schema: schema}).OrderBy("string", "float", "bool", "time", "decimal")
	require.NoError(t, err)

	text := Encode([]byte("secret"), q, values)
	decoded, refusal := Decode([]byte("secret"), q, text)
	require.Nil(t, refusal)
	assert.Equal(t, values, decoded)
	_, refusal = Decode([]byte("other"), q, text)
	assert.Equal(t, ir.CodeBadCursor, refusal.Code)
}
