package coltype

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/polyfilter/polyfilter/ir"
)

func TestParse(t *testing.T) {
	for name, want := range map[string]Type{
		"":                              {},
		"citext C":                      {Base: "citext", Collation: "C"},
		"varchar(40) latin1_swedish_ci": {Base: "varchar", Size: 40, Collation: "latin1_swedish_ci"},
		"decimal(12,3)":                 {Base: "decimal", Size: 12, Scale: 3},
		"bigint unsigned":               {Base: "bigint", Unsigned: true},
	} {
		assert.Equal(t, want, Parse(name))
	}
}

func TestProblem(t *testing.T) {
	for name, want := range map[string]string{
		"varchar C":     "",
		"varchr":        `did you mean "varchar"?`,
		"text en_US":    "name only C",
		"text; DROP it": "is no type for string",
	} {
		f := Postgres.Field(ir.String, name)
		assert.Contains(t, Postgres.Problem(&f), want)
		assert.Equal(t, want == "", Postgres.Problem(&f) == "")
	}
}
