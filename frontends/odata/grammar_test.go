package odata_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

func pumps(t *testing.T) *polyfilter.Translator {
	schema, err := polyfilter.ParseSchema([]byte(`{key: id, fields: {id: int, name: string, made: time, weight: float, tags: list<string>,
"null": int, site: {type: object, fields: {name: string}}, probes: {type: list<object>, fields: {value: float}}}}`))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	return tr
}

func TestValidGrammarThatCannotRunIsRefusedByName(t *testing.T) {
	tr := pumps(t)
	for input, name := range map[string]string{
		"geo.intersects(site,geography'SRID=0;Polygon((1 1,2 2,3 1,1 1))')": "geo.intersects",
		"geo.distance(site,geometry'SRID=0;Point(5 6)') lt 9":               "geo.distance",
		"site eq geography'SRID=0;Point(5 6)'":                              "geography",
		"name has Plant.Mode'hot,wet'":                                      "has",
		"cast(id,Edm.String) eq '1'":                                        "cast",
		"isof(Plant.Pump)":                                                  "isof",
		"isof(tags,Collection(Edm.String))":                                 "isof",
		"Plant.Pump/name eq 'a'":                                            "cast",
		"probes/Plant.Probe/any(p:p/value gt 1)":                            "cast",
		"name/@Core.Messages#short eq 'a'":                                  "annotation",
		"@Core.Messages/any(m:m/severity eq 'error')":                       "annotation",
		"weight mul 2 gt 5":                                                 "arithmetic",
		"-weight lt 5":                                                      "arithmetic",
		"made add duration'P1D' gt now()":                                   "arithmetic",
		"now() sub 2024-01-01 gt duration'P1D'":                             "sub",
		"made eq duration'PT1S'":                                            "duration",
		"made eq 08:30:00.5":                                                "time of day",
		"name eq binary'AQID'":                                              "binary",
		"matchesPattern(name,'^a')":                                         "matchesPattern",
		"round(weight) eq 3":                                                "round",
		"trim(name) eq 'a'":                                                 "trim",
		"concat(name,'x') eq 'ax'":                                          "concat",
		"hour(made) eq 8":                                                   "hour",
		"case(id gt 1:'a',true:'b') eq name":                                "case",
		"hassubsequence(tags,['a','b'])":                                    "hassubsequence",
		`site eq {"name":"a","more":[1,{"b":null}]}`:                        "object",
		`[name,id] in [["a",1]]`:                                            "list",
		"probes(3)/value eq 1":                                              "key",
		"probes(a=1,b='x')/value eq 1":                                      "key",
		"probes/0/value eq 1":                                               "position",
		"probes/$filter(value gt 1)/$count eq 1":                            "$filter",
		"probes/$count($filter=value gt 1;$search=hot) eq 1":                "$count",
		"site/Plant.Nearest(range=5,unit=@u)/name eq 'a'":                   "Plant.Nearest",
		"Plant.IsHot()":                                                     "Plant.IsHot",
		"$root/pumps(1)/name eq name":                                       "$root",
		"$it eq 1":                                                          "$it",
		"$orderby=length(name) desc":                                        "ordering",
		"$orderby=tags/$count":                                              "ordering",
		"$expand=site($select=name;$top=1)":                                 "$expand",
		"$select=Plant.Pump/name":                                           "cast",
		"/odata/$metadata":                                                  "$metadata",
		"/odata/pumps/7":                                                    "7",
		"$compute=weight mul 2 as double":                                   "$compute",
		"$format=xml":                                                       "format",
		"/pumps(1)/probes?$top=1":                                           "key",
	} {
		_, err := tr.Parse(t.Context(), polyfilter.OData, []byte(input))
		refusal, ok := errors.AsType[*ir.Error](err)
		if assert.True(t, ok && refusal.Unsupported(), "%s: %v", input, err) {
			assert.Contains(t, refusal.Message, name, input)
		}
	}
}

func TestAMistakeIsPlacedInTheEncodedInput(t *testing.T) {
	const input = "?$filter=name%20eq%20'a'%20and%20%20nmae%20eq%201"
	_, err := pumps(t).Parse(t.Context(), polyfilter.OData, []byte(input))
	mistake, ok := errors.AsType[*ir.Error](err)
	require.True(t, ok)
	assert.Equal(t, "nmae", input[mistake.Span.Start:mistake.Span.End])
}

func TestAFieldOfARelationSelectsItWhole(t *testing.T) {
	q, err := pumps(t).Parse(t.Context(), polyfilter.OData, []byte("$select=site/name"))
	require.NoError(t, err)
	require.Len(t, q.Select, 1)
	assert.Equal(t, "site", q.Select[0].String())
	require.Len(t, q.Warnings, 1)
	assert.Equal(t, ir.CodeApproximated, q.Warnings[0].Code)
}

func TestWriting(t *testing.T) {
	tr := pumps(t)
	for condition, want := range map[string]string{
		`name ILIKE 'O''N%' AND weight BETWEEN 1 AND 2.5`:  "startswith(tolower(name),'o''n') and weight ge 1 and weight le 2.5",
		`(name LIKE '%a') IS NOT TRUE OR id IN (1, 2)`:     "endswith(name,'a') ne true or id in (1,2)",
		`made > '2024-05-01 08:00:00.000001Z'`:             "made gt 2024-05-01T08:00:00.000001Z",
		`probes.value > 5 AND site.name = 'a'`:             "probes/any(x: x/value gt 5) and site/name eq 'a'",
		`"null" = 1`:                                       "$it/null eq 1",
		`id > 1 ORDER BY weight, id DESC LIMIT 5 OFFSET 3`: "$filter=id%20gt%201&$orderby=weight%20eq%20null%2Cweight%2Cid%20desc&$skip=3&$top=5",
	} {
		q, err := tr.Parse(t.Context(), polyfilter.SQL, []byte(condition))
		require.NoError(t, err)
		out, err := tr.Write(polyfilter.OData, q, polyfilter.WriteOptions{})
		require.NoError(t, err)
		assert.Equal(t, want, out.Text)
	}
}
