// Package casetest runs one dialect's cases from the suite in memory, for the tests beside that dialect.
package casetest

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/ir"
	data "github.com/polyfilter/polyfilter/testdata/suite"
)

type testCase struct {
	Name, Input string
	Dialect     polyfilter.Dialect
	Scope       map[string]string
	IDs         []json.RawMessage
	Error       ir.Code
}

// Run checks the errors and the records of each case whose dialect's name has a prefix.
func Run(t *testing.T, prefix polyfilter.Dialect) {
	files, err := fs.Glob(data.Files, "*/cases/*.jsonl")
	require.NoError(t, err)
	var ran int
	for _, file := range files {
		folder := path.Dir(path.Dir(file))
		schema, err := polyfilter.ParseSchema(read(t, folder+"/schema.yaml"))
		require.NoError(t, err)
		translator, err := polyfilter.New(schema)
		require.NoError(t, err)
		records := read(t, folder+"/records.jsonl")
		for line := range bytes.Lines(read(t, file)) {
			var c testCase
			require.NoError(t, json.Unmarshal(line, &c))
			if strings.HasPrefix(string(c.Dialect), string(prefix)) && c.Scope == nil {
				c.check(t, translator, records)
				ran++
			}
		}
	}
	assert.NotZero(t, ran)
}

func read(t *testing.T, name string) []byte {
	text, err := data.Files.ReadFile(name)
	require.NoError(t, err)
	return text
}

func (c testCase) check(t *testing.T, translator *polyfilter.Translator, records []byte) {
	q, err := translator.Parse(t.Context(), c.Dialect, []byte(c.Input))
	var filter *memory.Filter
	if err == nil {
		q.Select = nil
		filter, err = memory.Compile(q)
	}
	if c.Error != "" {
		var refusal *ir.Error
		if assert.ErrorAs(t, err, &refusal, c.Name) {
			assert.Equal(t, c.Error, refusal.Code, c.Name)
		}
		return
	}
	if !assert.NoError(t, err, c.Name) || q.Count != nil {
		return
	}
	key := q.Schema.Key()[len(q.Schema.Key())-1]
	var ids []json.RawMessage
	for text, err := range filter.Run(bytes.Lines(records)) {
		require.NoError(t, err)
		var record map[string]json.RawMessage
		require.NoError(t, json.Unmarshal(text, &record))
		ids = append(ids, record[key.Root.Path[0]])
	}
	assert.ElementsMatch(t, c.IDs, ids, c.Name)
}
