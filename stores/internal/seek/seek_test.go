package seek

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

func TestAPageIsReadFromThePresentAndTheAbsentValuesApart(t *testing.T) {
	schema, err := ir.NewSchema(ir.SchemaSpec{Key: []string{"id"}, Fields: []ir.Field{{Name: "id", Type: ir.Int}, {Name: "n", Type: ir.Int}}})
	require.NoError(t, err)
	q, err := (&ir.Query{Schema: schema, Limit: 5}).OrderBy("n")
	require.NoError(t, err)
	q.After = []ir.Value{ir.ValueOf(7), ir.ValueOf(1)}

	var asked []string
	require.NoError(t, Run(q, func(part *ir.Query) (int, error) {
		asked = append(asked, part.String())
		return 2, nil
	}))
	assert.Equal(t, []string{"n EXISTS AND n >= 7 AND (n > 7 OR id > 1)\nORDER BY n\nLIMIT 5", "NOT (n EXISTS)\nLIMIT 3"}, asked)
}
