package engines

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/ir"
)

// assetDocument is row i of the table that fills makes.
func assetDocument(i int) json.RawMessage {
	return fmt.Appendf(nil, `{"id":%d,"name":"Sensor %d","weight":%.1f,"seen":%d,"tags":["all","t%[2]d"],"metadata":{"site":"s%[2]d"}}`, i, i%20011, float64(i*7919%1000003)/10, i/4)
}

func inBatches(rows int, insert func(first int, documents []json.RawMessage)) {
	const size = 50_000
	for first := 1; first <= rows; first += size {
		var documents []json.RawMessage
		for i := first; i < first+size && i <= rows; i++ {
			documents = append(documents, assetDocument(i))
		}
		insert(first, documents)
	}
}

func mongoAssets(b *testing.B, schema *ir.Schema, change func(i int, document bson.D) bson.D) *mongodriver.Database {
	db := mongoDatabase(b)
	inBatches(*benchmarkRows, func(first int, texts []json.RawMessage) {
		documents := make([]bson.D, len(texts))
		for i, text := range texts {
			require.NoError(b, bson.UnmarshalExtJSON(text, false, &documents[i]))
			documents[i] = change(first+i, documents[i])
		}
		_, err := db.Collection("assets").InsertMany(b.Context(), documents)
		require.NoError(b, err)
	})
	command, err := mongo.CreateIndexes(schema)
	require.NoError(b, err)
	require.NoError(b, db.RunCommand(b.Context(), command).Err())
	return db
}

// handWritten holds each common query for MongoDB and for Elasticsearch. SEEN and ID stand for the cursor's values.
var handWritten = map[string][2]string{
	"equality":      {`{"name":"Sensor 4711"}`, `{"term":{"name":"Sensor 4711"}}`},
	"set":           {`{"name":{"$in":["Sensor 12","Sensor 345","Sensor 6789"]}}`, `{"terms":{"name":["Sensor 12","Sensor 345","Sensor 6789"]}}`},
	"range":         {`{"weight":{"$gte":500,"$lt":520}}`, `{"range":{"weight":{"gte":500,"lt":520}}}`},
	"prefix":        {`{"name":{"$regex":"^Sensor 1234"}}`, `{"prefix":{"name":"Sensor 1234"}}`},
	"ignoring-case": {`{"name":{"$regex":"^sensor 4711$","$options":"i"}}`, `{"term":{"name":{"value":"sensor 4711","case_insensitive":true}}}`},
	"list":          {`{"tags":"t4711"}`, `{"term":{"tags":"t4711"}}`},
	"map-key":       {`{"metadata.site":"s4711"}`, `{"term":{"metadata.site":"s4711"}}`},
	"deep-page":     {`{"$or":[{"seen":{"$gt":SEEN}},{"seen":SEEN,"id":{"$gt":ID}}]}`, `{"match_all":{}},"sort":["seen","id"],"search_after":[SEEN,ID]`},
}

func (c commonQuery) byHand(engine int) string {
	return strings.NewReplacer("SEEN", fmt.Sprint(c.args[0]), "ID", fmt.Sprint(c.args[len(c.args)-1])).Replace(handWritten[c.name][engine])
}

func raceIDs(b *testing.B, ours, theirs func() []int64) {
	require.ElementsMatch(b, theirs(), ours())
	b.ReportMetric(byTurns(b, func() { ours() }, func() { theirs() }), "x-tuned")
	b.ReportMetric(float64(len(ours())), "rows")
}

func BenchmarkQueriesOnMongoDB(b *testing.B) {
	tr := assetsTranslator(b)
	assets := mongoAssets(b, tr.Schema(), func(_ int, document bson.D) bson.D { return document }).Collection("assets")
	ids := func(find mongo.Query) func() []int64 {
		return func() (ids []int64) {
			cursor, err := assets.Find(b.Context(), find.Filter, find.Options())
			for err == nil && cursor.Next(b.Context()) {
				ids = append(ids, cursor.Current.Lookup("id").AsInt64())
			}
			require.NoError(b, err)
			return ids
		}
	}
	for _, c := range commonQueries(*benchmarkRows) {
		b.Run(c.name, func(b *testing.B) {
			ours, err := mongo.Find(c.parse(b, tr))
			require.NoError(b, err)
			theirs := mongo.Query{Sort: ours.Sort, Limit: ours.Limit}
			require.NoError(b, bson.UnmarshalExtJSON([]byte(c.byHand(0)), false, &theirs.Filter))
			raceIDs(b, ids(ours), ids(theirs))
		})
	}
}

func BenchmarkQueriesOnElasticsearch(b *testing.B) {
	tr, e, name := assetsTranslator(b), searchEngine{name: "elasticsearch"}.at(b), scratchName()
	mapping, err := elasticsearch.Mapping(tr.Schema())
	require.NoError(b, err)
	require.NoError(b, e.create(b, name, mapping, []json.RawMessage{assetDocument(1)}))
	inBatches(*benchmarkRows, func(first int, documents []json.RawMessage) {
		require.NoError(b, fill(b.Context(), e.server+"/"+name, first, documents))
	})
	ids := func(body []byte, size int) func() []int64 {
		return func() (ids []int64) {
			var result struct {
				Hits struct {
					Hits []struct {
						Source struct{ ID int64 } `json:"_source"`
					}
				}
			}
			require.NoError(b, call(b.Context(), "POST", fmt.Sprint(e.server, "/", name, "/_search?track_total_hits=false&size=", size), body, &result))
			for _, hit := range result.Hits.Hits {
				ids = append(ids, hit.Source.ID)
			}
			return ids
		}
	}
	for _, c := range commonQueries(*benchmarkRows) {
		b.Run(c.name, func(b *testing.B) {
			q := c.parse(b, tr)
			ours, err := elasticsearch.Search(q)
			require.NoError(b, err)
			size := cmp.Or(q.Limit, 1000)
			raceIDs(b, ids(ours.Body, size), ids([]byte(`{"query":`+c.byHand(1)+"}"), size))
		})
	}
}
