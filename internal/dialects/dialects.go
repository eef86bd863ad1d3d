// Package dialects registers the frontends, and tells them apart.
package dialects

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/frontends"
	"github.com/polyfilter/polyfilter/internal/frontends/akenza"
	"github.com/polyfilter/polyfilter/internal/frontends/cognite"
	"github.com/polyfilter/polyfilter/internal/frontends/evrythng"
	"github.com/polyfilter/polyfilter/internal/frontends/irjson"
	"github.com/polyfilter/polyfilter/internal/frontends/siemens"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/parse"
)

// All lists the dialects. Where an input can be read in several, the earlier is preferred.
var All = []*frontends.Dialect{
	cognite.General,
	cognite.Sequences,
	cognite.Records,
	akenza.Dialect,
	siemens.Dialect,
	evrythng.Dialect,
	irjson.Dialect,
}

// Find returns the dialect with a name, or nil.
func Find(name string) *frontends.Dialect {
	if i := slices.IndexFunc(All, func(d *frontends.Dialect) bool { return d.Name == name }); i >= 0 {
		return All[i]
	}
	return nil
}

// Names returns the name of each dialect.
func Names() (names []string) {
	for _, d := range All {
		names = append(names, d.Name)
	}
	return names
}

const mostDepth = 1000

// Detect returns the dialects that are surest that the input is theirs, and how sure.
func Detect(input string) (candidates []*frontends.Dialect, best frontends.Confidence) {
	text := parse.Text{S: input}.Trim()
	if text.S == "" {
		return nil, frontends.No
	}
	url, body, _ := parse.CutBody(text)
	if !strings.HasPrefix(body.S, "{") && url.Path.S != "" {
		url, _ = parse.CutURL(text)
	}
	sample := frontends.Sample{Text: text.S, URL: url, HasBody: strings.HasPrefix(body.S, "{")}
	if root, err := new(jsonx.Document).Parse(body.S, jsonx.Options{MaxDepth: mostDepth, AllowDuplicates: true}); err == nil {
		sample.JSON = root
	}
	for _, d := range All {
		if d.Recognize == nil {
			continue
		}
		switch confidence := d.Recognize(sample); {
		case confidence > best:
			candidates, best = []*frontends.Dialect{d}, confidence
		case confidence == best && best != frontends.No:
			candidates = append(candidates, d)
		}
	}
	return candidates, best
}
