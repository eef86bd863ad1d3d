// Package irtree builds IR nodes in their simplest form. Every expression is
// made bottom-up through these constructors, which is the one simplifying
// pass: equal filters come out equal, whichever dialect they were written in.
package irtree

// Builder makes nodes.
type Builder struct{}
