// Package release holds the tests of what a release promises: the exported API,
// the stored formats, the direction of imports, and the manual.
package release
