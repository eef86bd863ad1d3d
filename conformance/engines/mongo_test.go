package engines

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"net/url"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/mongostore"
)

// toBSON gives a decoded value the BSON types of a field. The field may be nil.
func toBSON(value any, f *ir.Field) any {
	f = cmp.Or(f, &ir.Field{})
	switch value := value.(type) {
	case map[string]any:
		document := bson.M{}
		for key, member := range value {
			inner := f
			if f.Element() != nil {
				path, _ := f.Element().Path(key)
				inner = path.Field
			}
			document[key] = toBSON(member, inner)
		}
		return document
	case []any:
		array := bson.A{}
		for _, element := range value {
			array = append(array, toBSON(element, f))
		}
		return array
	case json.Number:
		if f.Type == ir.Decimal {
			exact, _ := bson.ParseDecimal128(string(value))
			return exact
		} else if n, err := value.Int64(); err == nil && value != "-0" {
			return n
		}
		fraction, _ := value.Float64()
		return fraction
	case string:
		switch reading, isTime := isotime.Parse(value); {
		case isTime && f.Type == ir.Time:
			return reading.Time
		case f.Form == ir.ObjectID:
			id, _ := bson.ObjectIDFromHex(value)
			return id
		case f.Form == ir.Bytes:
			data, _ := hex.DecodeString(value)
			return bson.Binary{Data: data}
		case f.Form == ir.UUID:
			id := uuid.MustParse(value)
			return bson.Binary{Subtype: bson.TypeBinaryUUID, Data: id[:]}
		}
	}
	return value
}

func mongoDatabase(t testing.TB) *mongodriver.Database { return databaseOn(t, "mongod") }

func databaseOn(t testing.TB, server string) *mongodriver.Database {
	client, err := mongodriver.Connect(options.Client().ApplyURI(address(t, server)))
	require.NoError(t, err)
	db := client.Database(scratchName())
	t.Cleanup(func() {
		require.NoError(t, db.Drop(context.Background()))
		require.NoError(t, client.Disconnect(context.Background()))
	})
	return db
}

func mongoURL(t testing.TB, db *mongodriver.Database) string {
	u, err := url.Parse(address(t, "mongod"))
	require.NoError(t, err)
	u.Path = db.Name()
	return u.String()
}

// mongod uses an index wherever it can, however small the collection.
func mongod(t testing.TB, indexed bool) suite.Backend { return mongoBackend(mongoDatabase(t), indexed) }

// mongos spreads each collection over two shards.
func mongos(t testing.TB, _ bool) suite.Backend {
	db := databaseOn(t, "mongos")
	backend := mongoBackend(db, false)
	load := backend.Load
	backend.Load = func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
		shard := bson.D{{Key: "shardCollection", Value: db.Name() + "." + schema.Table()}, {Key: "key", Value: bson.M{"_id": "hashed"}}}
		if err := db.Client().Database("admin").RunCommand(ctx, shard).Err(); err != nil {
			return nil, err
		}
		return load(ctx, schema, records)
	}
	return backend
}

func mongoBackend(db *mongodriver.Database, indexed bool) suite.Backend {
	return suite.Backend{Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
		command, err := mongo.CreateIndexes(schema)
		if err == nil && indexed {
			err = db.RunCommand(ctx, command).Err()
		}
		var documents []bson.M
		for _, text := range records {
			document := bson.M{}
			for name, value := range suite.Decode(text) {
				path, _ := schema.Path(name)
				document[name] = toBSON(value, path.Field)
			}
			documents = append(documents, document)
		}
		_, insertErr := db.Collection(schema.Table()).InsertMany(ctx, documents)
		store, openErr := mongostore.Open(ctx, db, schema)
		return pastedInMongo{store, db.Collection(schema.Table())}, cmp.Or(err, insertErr, openErr)
	}}
}

// pastedInMongo also runs the Extended JSON that the command line prints, which must give the same records.
type pastedInMongo struct {
	stores.Store
	collection *mongodriver.Collection
}

func (p pastedInMongo) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	return suite.Agreeing(ctx, q, p.Store, p.Search, each)
}

func (p pastedInMongo) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	return suite.Scan(ctx, p.Store, q, each)
}

func (p pastedInMongo) Search(ctx context.Context, q *ir.Query) (rows []json.RawMessage, err error) {
	find, err := mongo.Find(q)
	if err != nil {
		return nil, err
	}
	text, _ := find.MarshalJSON()
	var read mongo.Query
	var cursor *mongodriver.Cursor
	var found []bson.Raw
	if err = bson.UnmarshalExtJSON(text, false, &read); err == nil && read.Pipeline != nil {
		cursor, err = p.collection.Aggregate(ctx, read.Pipeline)
	} else if err == nil {
		cursor, err = p.collection.Find(ctx, read.Filter, read.Options())
	}
	if err == nil {
		err = cursor.All(ctx, &found)
	}
	for _, document := range found {
		row, _ := bson.MarshalExtJSON(document, false, false)
		rows = append(rows, row)
	}
	return rows, err
}

func TestAPipelineCannotBeRunAsAFind(t *testing.T) {
	q, err := assetsTranslator(t).Parse(t.Context(), polyfilter.Siemens, []byte("sort=name"))
	require.NoError(t, err)
	find, err := mongo.Find(q)
	require.NoError(t, err)
	_, err = mongoDatabase(t).Collection("assets").Find(t.Context(), find.Filter, find.Options())
	require.ErrorContains(t, err, "run it with Aggregate")
}

func TestAWildcardIndexHidesNoObject(t *testing.T) {
	db := mongoDatabase(t)
	dotted := bson.M{"fw.v": "2"}
	_, err := db.Collection("rigs").InsertMany(t.Context(), []bson.M{
		{"id": 1, "m": dotted, "box": bson.M{"m": dotted}}, {"id": 2, "m": bson.M{"fw": "1"}, "box": bson.M{"m": bson.M{"fw": "1"}}}, {"id": 3}, {"id": 4},
	})
	require.NoError(t, err)
	_, err = db.Collection("rigs").Indexes().CreateOne(t.Context(), mongodriver.IndexModel{Keys: bson.M{"$**": 1}})
	require.NoError(t, err)
	tr := translatorFor(t, "{table: rigs, key: id, fields: {id: int, m: map<string>, box: {type: object, fields: {m: map<string>}}}}")
	store, err := mongostore.Open(t.Context(), db, tr.Schema())
	require.NoError(t, err)
	for filter, want := range map[string]string{
		"m IS NOT NULL OR id = 3": "1 2 3", "box IS NOT NULL": "1 2", "box.m IS NOT NULL OR id = 3": "1 2 3", "box.m ->> 'fw.v' = '2'": "1",
	} {
		assert.Equal(t, want, matching(t, &suite.Table{Translator: tr, Store: store}, filter), filter)
	}
}
