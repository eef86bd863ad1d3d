package sql_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

func read(t *testing.T, input string) (*ir.Query, error) {
	schema, err := polyfilter.ParseSchema([]byte(`{table: pumps, fields: {name: string, used: int, quota: int, at: time,
tags: list<string>, running: bool, secret: {type: string, hidden: true}}}`))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema, polyfilter.WithClock(func() time.Time { return time.Date(2024, 5, 31, 9, 0, 0, 0, time.UTC) }))
	require.NoError(t, err)
	return tr.Parse(t.Context(), polyfilter.SQL, []byte(input))
}

func TestEachEnginesSpellingMeansTheBareColumnsTest(t *testing.T) {
	for plain, spellings := range map[string][]string{
		"at >= '2024-05-01' AND at < '2024-05-02'": {
			"date(at) = '2024-05-01'", "at::date = CAST('2024-05-01' AS date)", "DATE_FORMAT(at, '%Y-%m-%d') = '2024-05-01'",
		},
		"at >= '2024-01-01' AND at < '2025-01-01'": {"YEAR(at) = 2024", "EXTRACT(YEAR FROM at) = 2024", "strftime('%Y', at) = '2024'"},
		"at >= '2024-05-01' AND at < '2024-06-01'": {"date_trunc('month', at) = '2024-05-01'", "to_char(at, 'YYYY-MM') = '2024-05'"},
		"at > '2024-05-30T09:00:00Z'": {
			"at > now() - interval '1 day'", "at > DATE_SUB(NOW(), INTERVAL 1 DAY)", "at > datetime('now', '-24 hours')", "at + interval '1 day' > now()",
		},
		"at > '2024-05-31'":           {"at > current_date", "at > CURDATE()", "at > date('now')"},
		"at > '2024-04-30T09:00:00Z'": {"at > now() - interval '1 month'"},
		"name ILIKE 'pump'":           {"lower(name) = 'pump'", "LCASE(name) = 'pump'"},
		"name ILIKE 'P%'":             {"upper(name) LIKE 'P%'"},
		"name LIKE 'NO%'":             {"substr(name, 1, 2) = 'NO'", "left(name, 2) = 'NO'", "substring(name FROM 1 FOR 2) = 'NO'"},
		"name LIKE '%x%'":             {"name LIKE '%' || 'x' || '%'", "name LIKE concat('%', 'x', '%')"},
		"used > 4096": {"used > 4 * 1024", "pumps.used > 4096", "SELECT * FROM pumps AS p WHERE `p`.`used` > 4096", "1 = 1 AND used > 4096",
			`SELECT "pumps"."used" AS "pumps_used" FROM "pumps" WHERE "pumps"."used" > 4096`},
		"used < 2 OR used IS NULL": {"coalesce(used, 0) < 2", "ifnull(used, 0) < 2"},
		"cardinality(tags) = 0":    {"tags = '{}'", "json_length(tags) = 0", "jsonb_array_length(tags) < 1"},
		"used > quota":             {"NOT used <= quota", `"used" > "quota"`},
		"running":                  {"running = 1"},
	} {
		want, err := read(t, plain)
		require.NoError(t, err, plain)
		for _, spelling := range spellings {
			got, err := read(t, spelling)
			require.NoError(t, err, spelling)
			assert.Equal(t, want.Filter.String(), got.Filter.String(), spelling)
		}
	}
}

func TestFormsThatAreReadWithAWarning(t *testing.T) {
	for input, want := range map[string]string{
		`name = "Pump"`:                         `name = "Pump"`,
		`name = "secret"`:                       `name = "secret"`,
		"used = 7 / 2":                          "used = 3",
		"at = '2024-05-01T09:00:00.000000100Z'": "at = 2024-05-01T09:00:00.0000001Z",
	} {
		q, err := read(t, input)
		require.NoError(t, err, input)
		assert.Equal(t, want, q.Filter.String())
		assert.Len(t, q.Warnings, 1, input)
	}
}

func TestFormsThatAreRefusedByName(t *testing.T) {
	for input, name := range map[string]string{
		"month(at) = 5": "month", "EXTRACT(HOUR FROM at) = 5": "hour", "used IN (SELECT 1)": "subquery", "used * 2 > 4": "arithmetic",
	} {
		_, err := read(t, input)
		var refusal *ir.Error
		require.ErrorAs(t, err, &refusal, input)
		assert.True(t, refusal.Unsupported(), input)
		assert.Contains(t, refusal.Message, name)
	}
}
