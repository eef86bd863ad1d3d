// Package suite loads the conformance cases and runs them against a backend.
package suite

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
	data "github.com/polyfilter/polyfilter/testdata/suite"
)

// Dataset is a schema, its records, and the cases that run on them.
type Dataset struct {
	Name    string
	Schema  *ir.Schema
	Records []json.RawMessage
	Cases   []Case
}

// Case is one line of a cases file. docs/conformance.md explains each key.
type Case struct {
	Name         string             `json:"name"`
	Dialect      polyfilter.Dialect `json:"dialect"`
	Input        string             `json:"input"`
	Rule         string             `json:"rule"`
	Scope        map[string]string  `json:"scope"`
	IDs          []json.RawMessage  `json:"ids"`
	Ordered      bool               `json:"ordered"`
	Selected     []json.RawMessage  `json:"selected"`
	Warnings     []ir.Code          `json:"warnings"`
	Error        ir.Code            `json:"error"`
	Meant        string             `json:"meant"`
	Undocumented bool               `json:"undocumented"`
	Needs        []string           `json:"needs"`
	Number       *int64             `json:"number"`
	Values       []struct {
		Value json.RawMessage `json:"value"`
		Count int64           `json:"count"`
	} `json:"values"`
}

// Counts reports whether the case expects numbers in place of records.
func (c Case) Counts() bool { return c.Number != nil || c.Values != nil }

// IsPlain reports whether the data set needs nothing but what every backend has had to know from the start.
func (d Dataset) IsPlain() bool {
	return slices.Contains([]string{"devices", "records", "things"}, d.Name)
}

// Load reads every data set. Each case's name gets its data set and file in front.
func Load() ([]Dataset, error) {
	schemas, err := fs.Glob(data.Files, "*/schema.yaml")
	if err != nil {
		return nil, err
	}
	sets := make([]Dataset, len(schemas))
	for i, file := range schemas {
		if sets[i], err = loadDataset(path.Dir(file)); err != nil {
			return nil, fmt.Errorf("data set %s: %w", path.Dir(file), err)
		}
	}
	return sets, nil
}

func loadDataset(name string) (Dataset, error) {
	set := Dataset{Name: name}
	text, err := data.Files.ReadFile(name + "/schema.yaml")
	if err != nil {
		return set, err
	}
	if set.Schema, err = polyfilter.ParseSchema(text); err != nil {
		return set, err
	}
	if set.Records, err = readLines[json.RawMessage](name + "/records.jsonl"); err != nil {
		return set, err
	}
	files, err := fs.Glob(data.Files, name+"/cases/*.jsonl")
	for _, file := range files {
		cases, err := readLines[Case](file)
		if err != nil {
			return set, err
		}
		for _, c := range cases {
			c.Name = name + "/" + strings.TrimSuffix(path.Base(file), ".jsonl") + "/" + c.Name
			set.Cases = append(set.Cases, c)
		}
	}
	return set, err
}

func readLines[T any](file string) (items []T, err error) {
	text, err := data.Files.ReadFile(file)
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	for err == nil && decoder.More() {
		var item T
		if err = decoder.Decode(&item); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, len(items)+1, err)
		}
		items = append(items, item)
	}
	return items, err
}
