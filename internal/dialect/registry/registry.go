// Package registry registers the frontends, and tells them apart.
package registry

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/akenza"
	"github.com/polyfilter/polyfilter/frontends/cognite"
	"github.com/polyfilter/polyfilter/frontends/evrythng"
	"github.com/polyfilter/polyfilter/frontends/irjson"
	mongofilter "github.com/polyfilter/polyfilter/frontends/mongo"
	"github.com/polyfilter/polyfilter/frontends/siemens"
	sqlfilter "github.com/polyfilter/polyfilter/frontends/sql"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
)

// All lists the dialects. Where an input can be read in several, the earlier is preferred.
var All = specs(cognite.Dialects(), []frontends.Dialect{akenza.Dialect(), siemens.Dialect(), evrythng.Dialect(), sqlfilter.Dialect(), mongofilter.Dialect(), irjson.Dialect()})

func specs(lists ...[]frontends.Dialect) (all []*dialect.Spec) {
	for _, d := range slices.Concat(lists...) {
		all = append(all, dialect.Of(d))
	}
	return all
}

// Find returns the dialect with a name, or nil.
func Find(name string) *dialect.Spec {
	if i := slices.IndexFunc(All, func(d *dialect.Spec) bool { return d.ID == name }); i >= 0 {
		return All[i]
	}
	return nil
}

// Names returns the name of each dialect.
func Names() (names []string) {
	for _, d := range All {
		names = append(names, d.ID)
	}
	return names
}

const mostDepth = 1000

// Detect returns the dialects that are surest that the input is theirs, and how sure.
func Detect(input string) (candidates []*dialect.Spec, best dialect.Confidence) {
	sample := Sample(input)
	for _, d := range All {
		if d.Recognize == nil || sample.Text == "" {
			continue
		}
		switch confidence := d.Recognize(sample); {
		case confidence > best:
			candidates, best = []*dialect.Spec{d}, confidence
		case confidence == best && best != dialect.No:
			candidates = append(candidates, d)
		}
	}
	return candidates, best
}

// Writable returns the name of each dialect that can be written.
func Writable() []string {
	return slices.DeleteFunc(Names(), func(name string) bool { return Find(name).Target == nil })
}

// Sample takes an input apart for the dialects to recognize.
func Sample(input string) dialect.Sample {
	text := readkit.Text{S: input}.Trim()
	url, body, _ := readkit.CutBody(text)
	if !strings.HasPrefix(body.S, "{") && url.Path.S != "" {
		url, _ = readkit.CutURL(text)
	}
	sample := dialect.Sample{Text: text.S, URL: url, HasBody: strings.HasPrefix(body.S, "{")}
	if root, err := new(jsonx.Document).Parse(body.S, jsonx.Options{MaxDepth: mostDepth, AllowDuplicates: true}); err == nil {
		sample.JSON = root
	}
	return sample
}
