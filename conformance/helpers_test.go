package conformance_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/ir"
)

var vendors = []polyfilter.Dialect{polyfilter.Cognite, polyfilter.Akenza, polyfilter.Siemens, polyfilter.Evrythng}

func translator(t testing.TB, schemaText string) *polyfilter.Translator {
	t.Helper()
	schema, err := polyfilter.ParseSchema([]byte(schemaText))
	require.NoError(t, err)
	return over(t, schema)
}

func over(t testing.TB, schema *ir.Schema, options ...polyfilter.Option) *polyfilter.Translator {
	t.Helper()
	tr, err := polyfilter.New(schema, options...)
	require.NoError(t, err)
	return tr
}

func parse(t testing.TB, tr *polyfilter.Translator, dialect polyfilter.Dialect, input string) *ir.Query {
	t.Helper()
	q, err := tr.Parse(t.Context(), dialect, []byte(input))
	require.NoError(t, err, "%.500s", input)
	return q
}

func inputErr(t require.TestingT, err error) *ir.Error {
	typed, ok := errors.AsType[*ir.Error](err)
	require.True(t, ok, "want an *ir.Error, got %v", err)
	return typed
}

func datasets(t testing.TB) []suite.Dataset {
	sets, err := suite.Load()
	require.NoError(t, err)
	return sets
}

// devices is the suite's main schema.
func devices(t testing.TB, options ...polyfilter.Option) *polyfilter.Translator {
	return over(t, datasets(t)[0].Schema, options...)
}

// writable lists the dialects that can be written as well as read.
var writable = slices.DeleteFunc(polyfilter.Dialects(), func(d polyfilter.Dialect) bool { return specOf(d).Target == nil })

func specOf(name polyfilter.Dialect) *dialect.Spec {
	schema, _ := ir.NewSchema(ir.SchemaSpec{})
	tr, _ := polyfilter.New(schema)
	return dialect.Of(tr.Frontend(name))
}
