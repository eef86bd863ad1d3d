package dialect

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

// List is some dialects. Where an input can be read in several, the earlier is preferred.
type List []*Spec

// Find returns the dialect with a name, or nil.
func (l List) Find(name string) *Spec {
	if i := slices.IndexFunc(l, func(d *Spec) bool { return d.ID == name }); i >= 0 {
		return l[i]
	}
	return nil
}

// Names returns the name of each dialect.
func (l List) Names() (names []string) {
	for _, d := range l {
		names = append(names, d.ID)
	}
	return names
}

// Where returns the dialects that pass a test.
func (l List) Where(passes func(*Spec) bool) List {
	return slices.DeleteFunc(slices.Clone(l), func(d *Spec) bool { return !passes(d) })
}

// Writable returns the dialects that have a Target.
func (l List) Writable() List { return l.Where(func(d *Spec) bool { return d.Target != nil }) }

// General leaves out the dialects that are one endpoint of another.
func (l List) General() List { return l.Where(func(d *Spec) bool { return d.General == "" }) }

// Served returns the general dialects that have routes of their own.
func (l List) Served() List { return l.General().Where(func(d *Spec) bool { return d.HTTP != nil }) }

// Presets returns the text of each dialect's presets, by name.
func (l List) Presets() map[string]string {
	texts := map[string]string{}
	for _, d := range l.Where(func(d *Spec) bool { return d.Files != nil }) {
		files, _ := fs.Glob(d.Files, "presets/*.yaml") // the pattern is well-formed
		for _, file := range files {
			text, _ := fs.ReadFile(d.Files, file) // it is embedded
			texts[strings.TrimSuffix(path.Base(file), ".yaml")] = string(text)
		}
	}
	return texts
}

// Detect returns the dialects that are surest that the input is theirs, and how sure.
func (l List) Detect(input string) (candidates List, best Confidence) {
	sample := NewSample(input)
	for _, d := range l {
		confidence := d.Confidence(sample)
		if confidence > best {
			candidates, best = nil, confidence
		}
		if confidence == best && best != No {
			candidates = append(candidates, d)
		}
	}
	return candidates, best
}
