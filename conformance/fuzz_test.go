package conformance_test

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
	data "github.com/polyfilter/polyfilter/testdata/suite"
)

// translatesEverywhere requires every target to answer, or to refuse with a typed error.
func translatesEverywhere(t *testing.T, tr *polyfilter.Translator, q *ir.Query) {
	answered := func(err error) bool {
		require.True(t, err == nil || inputErr(t, err).Unsupported(), "%v", err)
		return err == nil
	}
	for _, d := range []sql.Dialect{sql.Postgres, sql.MySQL, sql.SQLite} {
		_, err := d.Statement(q)
		answered(err)
		_, err = d.Inline(q)
		answered(err)
	}
	if find, err := mongo.Find(q); answered(err) {
		_, err := find.MarshalJSON()
		require.NoError(t, err)
	}
	if request, err := elasticsearch.Search(q); answered(err) {
		require.True(t, json.Valid(request.Body), "%s", request.Body)
	}
	if filter, err := memory.Compile(q); answered(err) {
		_, err := filter.MatchJSON([]byte(`{"name":"a","tags":["b"],"metadata":{"c":"d"}}`))
		require.NoError(t, err)
	}
	for _, dialect := range writable {
		if out, err := tr.Write(dialect, q, polyfilter.WriteOptions{}); answered(err) {
			if _, err := tr.Parse(t.Context(), dialect, []byte(out.Text)); err != nil && (q.Count == nil || !inputErr(t, err).Unsupported()) { // a count needs a type, which only IR carries
				require.Equal(t, ir.CodeLimit, inputErr(t, err).Code, "%s does not read back as %s: %v", out.Text, dialect, err)
			}
		}
		_, err := tr.Write(dialect, q, polyfilter.WriteOptions{Mode: polyfilter.Approximate})
		answered(err)
		_, err = tr.Write(dialect, q, polyfilter.WriteOptions{Mode: polyfilter.Split})
		require.NoError(t, err)
	}
}

func fuzzDialects(f *testing.F, read ...polyfilter.Dialect) {
	declared := devices(f)
	for _, set := range datasets(f) {
		for i, c := range set.Cases {
			if isFew := slices.Contains([]polyfilter.Dialect{polyfilter.SQL, polyfilter.Mongo, polyfilter.OData, polyfilter.AIP}, c.Dialect); len(c.Input) > 1000 || i%3 != 0 && !isFew {
				continue
			}
			if slices.Contains(read, c.Dialect) {
				f.Add([]byte(c.Input))
			} else if q, err := declared.Parse(context.Background(), c.Dialect, []byte(c.Input)); err == nil && read[0] == polyfilter.IR {
				out, err := declared.Write(polyfilter.IR, q, polyfilter.WriteOptions{})
				require.NoError(f, err)
				f.Add([]byte(out.Text))
			}
		}
	}
	spec := specOf(read[0])
	var builtIn dialect.List
	for _, name := range polyfilter.Dialects() {
		builtIn = append(builtIn, specOf(name))
	}
	schemaless, err := schemafile.NewFormat(builtIn).Open(spec.Presets...)
	require.NoError(f, err)
	open := over(f, schemaless)
	f.Fuzz(func(t *testing.T, input []byte) {
		polyfilter.Detect(input)
		for _, tr := range []*polyfilter.Translator{declared, open} {
			for _, dialect := range read {
				if q, err := tr.Parse(t.Context(), dialect, input); err != nil {
					require.LessOrEqual(t, inputErr(t, err).Span.End, len(input))
				} else {
					translatesEverywhere(t, tr, q)
				}
			}
		}
	})
}

func FuzzCognite(f *testing.F) {
	fuzzDialects(f, polyfilter.Cognite, polyfilter.CogniteSequences, polyfilter.CogniteRecords)
}
func FuzzAkenza(f *testing.F)   { fuzzDialects(f, polyfilter.Akenza) }
func FuzzSiemens(f *testing.F)  { fuzzDialects(f, polyfilter.Siemens) }
func FuzzEvrythng(f *testing.F) { fuzzDialects(f, polyfilter.Evrythng) }
func FuzzIR(f *testing.F)       { fuzzDialects(f, polyfilter.IR) }

func FuzzSchema(f *testing.F) {
	for _, set := range datasets(f) {
		text, err := data.Files.ReadFile(set.Name + "/schema.yaml")
		require.NoError(f, err)
		f.Add(text)
	}
	f.Add([]byte(`{"extends":"akenza-assets","columns":"snake_case","fields":{"name":{"path":["a","b"]}}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		schema, err := polyfilter.ParseSchema(text)
		if err != nil {
			require.NotEmpty(t, inputErr(t, err).Message)
			return
		}
		mapping, err := elasticsearch.Mapping(schema)
		require.NoError(t, err)
		require.True(t, json.Valid(mapping))
		_, err = sql.MySQL.DDL(schema)
		require.Equal(t, schema.Table() == "", err != nil)
		tr := over(t, schema)
		if q, err := tr.Parse(t.Context(), polyfilter.Siemens, []byte(`filter={"name":"a"}`)); err == nil {
			translatesEverywhere(t, tr, q)
		}
	})
}

// FuzzCursor also seals each payload, as a caller can where no key is set, to reach what lies behind the tag.
func FuzzCursor(f *testing.F) {
	tr := devices(f)
	q := parse(f, tr, polyfilter.Akenza, "?sort=name&sort=deleted,desc&sort=weight&sort=uplinkMetrics.level&sort=created")
	for _, record := range datasets(f)[0].Records[:8] {
		text, err := tr.Cursor(q, record)
		require.NoError(f, err)
		raw, err := base64.RawURLEncoding.DecodeString(text)
		require.NoError(f, err)
		f.Add([]byte(text))
		f.Add(raw[:len(raw)-16])
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, text := range []string{string(input), cursor.Seal(nil, q, input)} {
			if resumed, err := tr.Resume(q, text); err != nil {
				require.Contains(t, []ir.Code{ir.CodeBadCursor, ir.CodeLimit}, inputErr(t, err).Code)
			} else {
				translatesEverywhere(t, tr, resumed)
			}
		}
	})
}

func FuzzSQL(f *testing.F)   { fuzzDialects(f, polyfilter.SQL) }
func FuzzMongo(f *testing.F) { fuzzDialects(f, polyfilter.Mongo) }
func FuzzOData(f *testing.F) { fuzzDialects(f, polyfilter.OData) }
func FuzzAIP(f *testing.F)   { fuzzDialects(f, polyfilter.AIP) }
