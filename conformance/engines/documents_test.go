package engines

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

func TestAnyKindOfIDPages(t *testing.T) {
	db := mongoDatabase(t)
	pair := func(first string, a any, second string, b any) bson.D {
		return bson.D{{Key: first, Value: a}, {Key: second, Value: b}}
	}
	for name, ids := range map[string][]any{
		"documents": {pair("d", 1, "n", 1), pair("d", 1, "n", 2), pair("d", 2, "n", 1), pair("n", 1, "d", 1), pair("n", 1, "d", 2)},
		"mixed":     {7, 8.5, "a", "b", bson.NewObjectID()},
		"bytes":     {[]byte{9}, []byte{0xff}, []byte{0, 1}, []byte{2, 0}, []byte{0, 0, 0}},
	} {
		for n, id := range ids {
			insert(t, db, name, bson.M{"_id": id, "n": n, "even": n%2 == 0})
		}
		s := serve(t, "--data", mongoURL(t, db), "--table", name)
		all := s.everyPage(t, "")
		assert.Equal(t, "0 1 2 3 4", valuesIn(all, "n"), name)
		assert.NotContains(t, all[0], "_position")
		assert.Equal(t, "1 3 0 2 4", valuesIn(s.everyPage(t, `,"sort":[{"property":["even"]}]`), "n"), name)
	}
}

func TestAUserWithOnlyFindReadsAViewWithACollation(t *testing.T) {
	db := databaseOn(t, "mongod-auth")
	insert(t, db, "rigs", bson.M{"_id": 1, "name": "Pump"}, bson.M{"_id": 2, "name": "pump"}, bson.M{"_id": 3, "name": "fan"}, bson.M{"_id": 4, "name": "Valve"})
	caseless := options.CreateView().SetCollation(&options.Collation{Locale: "en", Strength: 2})
	require.NoError(t, db.CreateView(t.Context(), "named", "rigs", mongodriver.Pipeline{}, caseless))
	for _, command := range []bson.D{
		{{Key: "createRole", Value: "finder"}, {Key: "roles", Value: bson.A{}}, {Key: "privileges", Value: bson.A{
			bson.M{"resource": bson.M{"db": db.Name(), "collection": "named"}, "actions": bson.A{"find"}},
			bson.M{"resource": bson.M{"db": db.Name(), "collection": "rigs"}, "actions": bson.A{"find"}},
		}}},
		{{Key: "createUser", Value: "reader"}, {Key: "pwd", Value: "secret"}, {Key: "roles", Value: bson.A{"finder"}}},
	} {
		require.NoError(t, db.RunCommand(t.Context(), command).Err())
	}
	u, err := url.Parse(address(t, "mongod-auth"))
	require.NoError(t, err)
	u.User, u.Path = url.UserPassword("reader", "secret"), db.Name()
	for _, name := range []string{"rigs", "named"} {
		s := serve(t, "--data", u.String(), "--table", name)
		assert.Equal(t, "1 4 3 2", valuesIn(s.everyPage(t, `,"sort":[{"property":["name"]}]`), "_id"))
		assert.Equal(t, "2", valuesIn(s.everyPage(t, `,"filter":{"name":"pump"}`), "_id"))
	}
}

func TestTheDriversSettingsAndRetriesApply(t *testing.T) {
	db := mongoDatabase(t)
	insert(t, db, "rigs", bson.M{"_id": 1})
	s := serve(t, "--data", mongoURL(t, db)+"?readConcernLevel=majority&appName="+db.Name(), "--table", "rigs")
	const passingFault = 262
	fail := bson.D{
		{Key: "configureFailPoint", Value: "failCommand"}, {Key: "mode", Value: bson.M{"times": 1}},
		{Key: "data", Value: bson.M{"failCommands": bson.A{"find"}, "errorCode": passingFault, "appName": db.Name()}},
	}
	if err := db.Client().Database("admin").RunCommand(t.Context(), fail).Err(); !isUsers("mongod") {
		require.NoError(t, err)
	}
	examined(t, db, func() { assert.Len(t, s.everyPage(t, ""), 1) })
	sent, err := db.Collection("system.profile").CountDocuments(t.Context(), bson.M{"command.find": "rigs", "command.readConcern.level": "majority"})
	require.NoError(t, err)
	assert.Positive(t, sent)
}

func TestARolledOverLogIndexIsServedWithNoSchemaFile(t *testing.T) {
	const properties = `"n":{"type":"long"},"@timestamp":{"type":"date"},"timestamp":{"type":"alias","path":"@timestamp"},"client":{"type":"ip"},` +
		`"message":{"type":"text"},"place":{"type":"geo_point"}`
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		name := scratchName()
		for generation, more := range []string{`"code":{"type":"long"}`, `"code":{"type":"keyword"},"level":{"type":"keyword"}`} {
			var documents []string
			for i := range 12 {
				documents = append(documents, fmt.Sprintf(`{"n":%d,"@timestamp":"2025-01-0%dT00:00:00Z","client":"10.0.0.%d","message":"up","place":[1,2],"code":7}`,
					generation*12+i, 1+i%3, i%2))
			}
			e.index(t, fmt.Sprint(name, "-", generation), fmt.Sprintf(`{"settings":{"number_of_shards":3,"max_result_window":20},"mappings":{"_meta":{"v":%d},"properties":{%s,%s}}}`,
				generation, properties, more), documents...)
		}
		s := serve(t, "--data", e.server, "--table", name+"-*")
		distinct := func(records []string) int {
			numbers := strings.Fields(valuesIn(records, "n"))
			assert.Len(t, slices.Compact(slices.Sorted(slices.Values(numbers))), len(numbers))
			return len(numbers)
		}
		all := s.everyPage(t, "")
		assert.Equal(t, 24, distinct(all))
		assert.Equal(t, "up [1 2] 7", valuesIn(all[:1], "message")+" "+valuesIn(all[:1], "place")+" "+valuesIn(all[:1], "code"))
		newest := s.everyPage(t, `,"sort":[{"property":["timestamp"],"order":"desc"}],"advancedFilter":{"equals":{"property":["client"],"value":"10.0.0.1"}}`)
		assert.Equal(t, 12, distinct(newest))
		assert.True(t, slices.IsSortedFunc(strings.Fields(valuesIn(newest, "timestamp")), func(a, b string) int { return strings.Compare(b, a) }))
		assert.Equal(t, 12, distinct(s.everyPage(t, `,"partition":"1/2"`)))
		status, _ := s.list(t, "code=7")
		assert.Equal(t, http.StatusUnprocessableEntity, status)
	})
}

func TestFlatMappingsAndLongSortValues(t *testing.T) {
	e, long := searchEngine{name: "elasticsearch"}.at(t), strings.Repeat("x", 1000)
	var documents []string
	for id := range 5 {
		documents = append(documents, fmt.Sprintf(`{"id":%d,"host":"%s%d","host.port":%d}`, id, long, 9-id, 80+id%2))
	}
	name := e.index(t, scratchName(), `{"mappings":{"subobjects":false,"properties":{"id":{"type":"long"},"host":{"type":"keyword"},"host.port":{"type":"long"}}}}`, documents...)
	s := serve(t, "--data", e.server, "--table", name)
	assert.Equal(t, "4 3 2 1 0", valuesIn(s.everyPage(t, `,"sort":[{"property":["host"]}]`), "id"))
	s.selects(t, "host_port=81", "1 3")
}

// The test node lacks the modules of these types, so a mock answers in its place.
func TestTheTypesOfOtherModulesAreFields(t *testing.T) {
	var searched string
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := `{"hits":{"hits":[{"_id":"1","_source":{"id":1,"bytes":18446744073709551615,"path":"/a"},"fields":{"set":["logs"]}}]}}`
		if strings.HasSuffix(r.URL.Path, "_mapping") {
			answer = `{"logs":{"mappings":{"properties":{"id":{"type":"long"},"bytes":{"type":"unsigned_long"},"set":{"type":"constant_keyword"},"path":{"type":"wildcard"}}}}}`
		}
		var body struct{ Query json.RawMessage }
		_ = json.NewDecoder(r.Body).Decode(&body)
		searched = string(body.Query)
		_, _ = w.Write([]byte(answer))
	}))
	defer mock.Close()
	output, _ := command(t, "match", "--data", mock.URL, "--table", "logs", "bytes>-5&set=logs&path=/a*")
	assert.JSONEq(t, `{"_id":"1","id":1,"bytes":18446744073709551615,"set":"logs","path":"/a"}`, output)
	assert.JSONEq(t, `{"bool":{"filter":[{"range":{"bytes":{"gte":0}}},{"term":{"set":"logs"}},{"prefix":{"path":"/a"}}]}}`, searched)
}
