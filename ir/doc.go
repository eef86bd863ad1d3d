// Package ir is the form that every filter takes between a vendor's dialect
// and a database: a [Query] holding a tree of [Expr] nodes, checked against a
// [Schema].
//
// The nodes have one meaning on every target. A missing field and a null are
// both absent, every test is false on an absent value, and [Not] is the exact
// complement. Strings compare by code point, numbers by value and times as
// instants.
//
// Nodes are shared between queries and goroutines: treat them as read-only.
package ir
