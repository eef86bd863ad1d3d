package polyfilter_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

func TestSchemaFromYAMLJSONAndGoAreEqual(t *testing.T) {
	inGo, err := ir.NewSchema(ir.SchemaSpec{Table: "t", Key: []string{"id"}, Fields: []ir.Field{
		{Name: "id", Type: ir.Int},
		{Name: "no", Type: ir.Time, Shape: ir.List, Stored: ir.AsMillis, Names: map[string]string{"akenza": "007"}},
	}})
	require.NoError(t, err)
	for _, text := range []string{
		"table: t\r\nkey: id\r\nfields:\r\n  id: int\r\n  no: {stored: millis, type: list<time>, names: {akenza: 007}}\r\n",
		`{"table":"t","key":["id"],"fields":{"id":"int","no":{"type":"list<time>","stored":"millis","names":{"akenza":"007"}}}}`,
	} {
		assert.Equal(t, inGo.Spec(), translator(t, text).Schema().Spec())
	}
}

func TestExtendingAPreset(t *testing.T) {
	schema := translator(t, "extends: cognite-sequences\ncolumns: snake_case\nfields: {createdTime: time, name: {column: title}, sensorURLPath: string}").Schema()
	for name, column := range map[string]string{"createdTime": "created_time", "dataSetId": "data_set_id", "name": "title", "sensorURLPath": "sensor_url_path"} {
		path, _ := schema.Path(name)
		assert.Equal(t, column, path.Root.Column)
		assert.Equal(t, ir.Native, path.Root.Stored)
	}
}

func TestPresetsLoad(t *testing.T) {
	require.Len(t, polyfilter.Presets(), 16)
	for _, name := range polyfilter.Presets() {
		schema, err := polyfilter.Preset(name)
		require.NoError(t, err)
		assert.NotEmpty(t, schema.Key(), name)
	}
	_, err := polyfilter.Preset("akenza-asset")
	require.ErrorContains(t, err, `did you mean "akenza-assets"?`)
}
