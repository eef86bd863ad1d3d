package cli_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWithNoSchemaAFilterMeansWhatItsDialectDoesOnEachRecord(t *testing.T) {
	const records = `{"id":1,"sizes":[3,8],"legs":[{"to":"Oslo","km":4},{"to":"Bern","km":90}],"box":{"tags":["dry"]}}
{"id":2,"sizes":8,"legs":{"to":"Bern","km":2},"box":{"tags":"dry"}}
{"id":3,"sizes":[],"legs":[],"box":{"tags":[]}}
{"id":4,"legs":[{"km":1}]}
`
	for filter, want := range map[string]string{
		`mongo {sizes: 8}`:                                       "1 2",
		`mongo {sizes: {$nin: [8]}}`:                             "3 4",
		`mongo {"sizes.1": {$exists: true}}`:                     "1",
		`mongo {"sizes.0": 3}`:                                   "1",
		`mongo {sizes: {$size: 0}}`:                              "3",
		`mongo {"legs.to": "Bern"}`:                              "1 2",
		`mongo {"legs.to": null}`:                                "4",
		`mongo {legs: {$elemMatch: {to: "Bern", km: {$lt: 9}}}}`: "",
		`mongo {"legs.to": "Bern", "legs.km": {$lt: 9}}`:         "1 2",
		`evrythng sizes=8`:                                       "1 2",
		`evrythng sizes>5`:                                       "1 2",
		`evrythng !sizes=8`:                                      "3 4",
		`evrythng legs.to=Bern`:                                  "1 2",
		`evrythng box.tags=dry`:                                  "1 2",
		`sql legs.km > 50`:                                       "1",
		`sql 3 = ANY(sizes)`:                                     "1",
	} {
		t.Run(filter, func(t *testing.T) {
			from, text, _ := strings.Cut(filter, " ")
			stdout, stderr, _ := run(records, "match", "--from", from, text)
			var ids []string
			for line := range strings.Lines(stdout) {
				ids = append(ids, line[len(`{"id":`):][:1])
			}
			assert.Equal(t, want, strings.Join(ids, " "), stderr)
			assert.NotContains(t, stderr, "list")
		})
	}
}

func TestWithNoSchemaAListThatCannotBeLookedIntoIsNamed(t *testing.T) {
	for _, c := range []struct{ record, filter, want string }{
		{`{"a":[1,"x"]}`, "a=1", `"a" is a list of objects or of several types`},
		{`{"a":[{"b":[1]}]}`, "a.b=1", `"a.b" is a list inside a list`},
		{`{"a":{"b":[{"c":1}]}}`, "a.b.c=1", `"a.b" is a list inside an object`},
		{`{"a":[1]}`, "a.b=1", `"a" is a list of values that have no keys`},
		{`{"a":[1]}`, "SELECT * FROM t WHERE a = 1", `"a" is a list`},
		{`{"a":[2,1]}`, "SELECT * FROM t ORDER BY a", "a leads into a list"},
	} {
		_, stderr, _ := run(c.record, "match", c.filter)
		assert.Contains(t, stderr, c.want)
	}
}

func TestABadRecordIsReportedWithNoSchema(t *testing.T) {
	for _, filter := range []string{"a=1", "{a: {$in: [1]}}"} {
		_, stderr, status := run("{\"a\":2}\n{\"a\":[2,}\n", "match", filter)
		assert.Equal(t, 1, status)
		assert.Contains(t, stderr, ":2:")
	}
}

func TestOneObjectWithAListMayBeARecordOrAResponse(t *testing.T) {
	const order = `{"invoice":31,"items":[{"part":"seal"}]}`
	stdout, stderr, _ := run(order, "match", "{}")
	assert.JSONEq(t, `{"part":"seal"}`, stdout)
	assert.Contains(t, stderr, "put it between [ and ]")

	stdout, stderr, _ = run("["+order+"]", "match", "{}")
	assert.JSONEq(t, order, stdout)
	assert.Empty(t, stderr)
}

func TestTheRecordsOfGeoJSONAreItsFeatures(t *testing.T) {
	const shallow, deep = `{"type":"Feature","properties":{"depth":4}}`, `{"properties":{"depth":35},"type":"Feature"}`
	for _, file := range []string{
		`{"type":"FeatureCollection","bbox":[1,2,3,4],"features":[` + shallow + "," + deep + "]}",
		"{\n\"features\": [\n" + deep + ",\n" + shallow + "],\n\"type\": \"FeatureCollection\"}\n",
		shallow + "\n" + deep,
	} {
		stdout, stderr, _ := run(file, "match", "properties.depth>10&type=Feature")
		assert.JSONEq(t, deep, stdout)
		assert.Empty(t, stderr)
	}
}
