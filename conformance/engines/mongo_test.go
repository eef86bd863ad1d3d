package engines

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

// documents converts records to BSON's types, and leaves out the keys that keep rejects.
func documents(schema *ir.Schema, records []json.RawMessage, keep func(key string) bool) (converted []any) {
	var convert func(value any, isTime bool) any
	convert = func(value any, isTime bool) any {
		switch value := value.(type) {
		case map[string]any:
			document := bson.M{}
			for key, member := range value {
				if keep(key) {
					document[key] = convert(member, isTime)
				}
			}
			return document
		case []any:
			array := bson.A{}
			for _, element := range value {
				array = append(array, convert(element, isTime))
			}
			return array
		case json.Number:
			if n, err := value.Int64(); err == nil {
				return n
			}
			f, _ := value.Float64()
			return f
		case string:
			if reading, ok := isotime.Parse(value); ok && isTime {
				return reading.Time
			}
		}
		return value
	}
	for _, text := range records {
		document := bson.M{}
		for name, value := range suite.Decode(text) {
			path, _ := schema.Path(name)
			document[name] = convert(value, path.Field.Type == ir.Time)
		}
		converted = append(converted, document)
	}
	return converted
}

var plainName = regexp.MustCompile(`^\w+$`)

// mongoDriver runs on FerretDB, or on the user's MongoDB, which must run everything.
func mongoDriver(t testing.TB) suite.Backend {
	client, err := driver.Connect(options.Client().ApplyURI(address(t, "ferretdb")))
	require.NoError(t, err)
	db, standIn := client.Database(scratchName()), !isUsers("ferretdb")
	t.Cleanup(func() {
		require.NoError(t, db.Drop(context.Background()))
		require.NoError(t, client.Disconnect(context.Background()))
	})
	return suite.Backend{Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (suite.Search, error) {
		command, err := mongo.CreateIndexes(schema)
		if err != nil {
			return nil, err
		}
		if standIn { // it has no wildcard indexes, and none on a name with punctuation
			command[1].Value = slices.DeleteFunc(command[1].Value.(bson.A), func(index any) bool {
				return slices.ContainsFunc(index.(bson.D)[0].Value.(bson.D), func(key bson.E) bool { return !plainName.MatchString(key.Key) })
			})
		}
		if err := db.RunCommand(ctx, command).Err(); err != nil {
			return nil, err
		}
		// Only an $expr can reach such a key, so FerretDB runs no query that would miss it.
		storable := func(key string) bool { return !standIn || !strings.Contains(key, ".") && !strings.HasPrefix(key, "$") }
		collection := db.Collection(schema.Table())
		_, err = collection.InsertMany(ctx, documents(schema, records, storable))
		return func(ctx context.Context, q *ir.Query) ([]json.RawMessage, error) {
			return findIn(ctx, collection, q, standIn)
		}, err
	}}
}

var twoOperatorsOnAnElement = regexp.MustCompile(`"\$elemMatch":\{"\$gte?":("(\\.|[^"\\])*"|\{[^}]*\}+?|[^,"{}]*),"\$lt`)

func findIn(ctx context.Context, collection *driver.Collection, q *ir.Query, standIn bool) (rows []json.RawMessage, err error) {
	find, err := mongo.Find(q)
	if err != nil {
		return nil, err
	}
	text, err := find.MarshalJSON()
	var cursor *driver.Cursor
	switch {
	case err != nil:
	case standIn && (find.Pipeline != nil || bytes.Contains(text, []byte(`"$expr":`))):
		return nil, fmt.Errorf("%w: FerretDB lacks aggregation expressions", suite.ErrNotRun)
	case standIn && twoOperatorsOnAnElement.Match(text):
		return nil, fmt.Errorf("%w: FerretDB lets different elements meet the operators of one $elemMatch", suite.ErrNotRun)
	case find.Pipeline != nil:
		cursor, err = collection.Aggregate(ctx, find.Pipeline)
	default:
		cursor, err = collection.Find(ctx, find.Filter, find.Options())
	}
	var found []bson.Raw
	if err == nil {
		err = cursor.All(ctx, &found)
	}
	for i := 0; i < len(found) && err == nil; i++ {
		var row []byte
		row, err = bson.MarshalExtJSON(found[i], false, false)
		rows = append(rows, row)
	}
	if err != nil {
		return nil, fmt.Errorf("%.2000s: %w", text, err)
	}
	return rows, nil
}

// mingo runs the Extended JSON that the command line prints.
func mingo(t testing.TB) suite.Backend {
	server := address(t, "mingo")
	return suite.Backend{Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (suite.Search, error) {
		var texts []json.RawMessage
		for _, document := range documents(schema, records, func(string) bool { return true }) {
			text, err := bson.MarshalExtJSON(document, false, false)
			if err != nil {
				return nil, err
			}
			texts = append(texts, text)
		}
		collection, _ := json.Marshal(texts)
		url := server + "/" + schema.Table()
		return func(ctx context.Context, q *ir.Query) (rows []json.RawMessage, err error) {
			find, err := mongo.Find(q)
			if err != nil {
				return nil, err
			}
			if beyondJavaScript(q, records) {
				return nil, fmt.Errorf("%w: JavaScript has no int64, and orders strings as UTF-16", suite.ErrNotRun)
			}
			body, err := find.MarshalJSON()
			if err == nil {
				err = call(ctx, "POST", url, body, &rows)
			}
			return rows, err
		}, call(ctx, "PUT", url, collection, nil)
	}}
}

// beyondJavaScript reports whether a query compares values that JavaScript cannot tell apart, or orders otherwise.
func beyondJavaScript(q *ir.Query, records []json.RawMessage) (beyond bool) {
	check := func(path ir.Path, ordered bool) {
		for _, text := range records {
			switch value := suite.Decode(text)[path.Root.Name].(type) {
			case json.Number:
				n, _ := value.Int64()
				beyond = beyond || math.Abs(float64(n)) >= 1<<53
			case string:
				beyond = beyond || ordered && strings.ContainsFunc(value, func(r rune) bool { return r >= 0xE000 && r <= 0xFFFF })
			}
		}
	}
	plan, _ := q.Plan(time.Millisecond)
	for _, key := range plan.Order {
		check(key.Path, true)
	}
	ir.MapLeaves(plan.Where, func(leaf ir.Expr) ir.Expr {
		if _, ordered := leaf.(*ir.Range); irtree.TypeOf(leaf) != ir.Untyped {
			check(irtree.PathOf(leaf), ordered)
		}
		return leaf
	})
	return beyond
}

func TestAPipelineCannotBeRunAsAFind(t *testing.T) {
	client, err := driver.Connect(options.Client().ApplyURI(address(t, "ferretdb")))
	require.NoError(t, err)
	defer func() { require.NoError(t, client.Disconnect(t.Context())) }()
	q, err := assetsTranslator(t).Parse(t.Context(), polyfilter.Siemens, []byte("sort=name"))
	require.NoError(t, err)
	find, err := mongo.Find(q)
	require.NoError(t, err)
	_, err = client.Database(scratchName()).Collection("assets").Find(t.Context(), find.Filter, find.Options())
	require.ErrorContains(t, err, "run it with Aggregate")
}
