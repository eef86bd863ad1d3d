package polyfilter_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/ir"

	"github.com/stretchr/testify/assert"

	"github.com/polyfilter/polyfilter"
)

func TestTextLanguagesAreToldApart(t *testing.T) {
	for want, inputs := range map[polyfilter.Dialect][]string{
		polyfilter.OData: {
			"name eq 'a=b'", "(weight gt 4) AND not online", "not contains(name,'x')", "tags/any()", "$top=5", "%24filter=id%20eq%201",
			"filter=id eq 1&top=2", "https://example.com/feed/pumps?$filter=id eq 1", "/odata/pumps(7)", "/pumps(7)", "/feed/pumps/$count",
		},
		polyfilter.AIP: {
			`name = "Pump*"`, `name="*mp"`, "tags:wet", "a = 1 AND NOT tags:*", `made > timestamp("2024-05-01T00:00:00Z")`,
			"filter=a=1&page_size=5", "/v1/pumps?order_by=name", "/v1/pumps?filter=a%20%3D%201",
		},
		polyfilter.SQL: {
			"a = 1 AND b = 2 OR c = 3", "a in (1, 2)", "lt is null", "not eq", "name = 'a eq b'", `5 < "weight"`, `"a" = 1`, "-a = 1",
			"a = 1 and gt in (1)", "made::date = '2024-05-01'", "select lt from t", "select a, le from t",
		},
		polyfilter.Evrythng: {"name=a eq b", "name=Pump tags:wet", "page_size=10", "filter=name%3Da&perPage=5", "made>2024-05-01T08:00:00Z"},
	} {
		for _, input := range inputs {
			assert.Equal(t, []polyfilter.Dialect{want}, polyfilter.Detect([]byte(input)), input)
		}
	}
	assert.Equal(t, []polyfilter.Dialect{polyfilter.SQL, polyfilter.AIP}, polyfilter.Detect([]byte(`name = "Pump"`)))
}

// own is a program's dialect under a name that polyfilter took later.
type own string

func (o own) Name() string { return string(o) }

func (own) Read(*frontends.Reader) (ir.Expr, error) { return &ir.Const{}, nil }

func TestAProgramKeepsItsOwnODataDialect(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("fields: {id: {type: int, names: {data: number}}}"))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema, polyfilter.WithDialect(own("odata")), polyfilter.WithDialect(own("aip")))
	require.NoError(t, err)
	assert.Equal(t, "FALSE", parse(t, tr, polyfilter.OData, "id eq 1").String())
	_, err = polyfilter.New(schema, polyfilter.WithDialect(own("odata")), polyfilter.WithDialect(own("odata")))
	require.Error(t, err)
}
