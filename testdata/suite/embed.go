// Package suite embeds the conformance suite's data, so that its runner works
// from any module.
package suite

import "embed"

// Files holds one folder for each data set.
//
//go:embed */schema.yaml */records.jsonl */cases/*.jsonl
var Files embed.FS
