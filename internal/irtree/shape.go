package irtree

import "github.com/polyfilter/polyfilter/ir"

// HoldsValues reports whether a shape is a single value or a list of them.
func HoldsValues(s ir.Shape) bool { return s == ir.Single || s == ir.List }

// HoldsKeys reports whether a shape has keys inside it, as every other does.
func HoldsKeys(s ir.Shape) bool { return !HoldsValues(s) }

// HoldsObjects reports whether a shape is that of a relation.
func HoldsObjects(s ir.Shape) bool { return s == ir.Object || s == ir.ObjectList }

// HasType reports whether all the values in a shape have the field's type.
func HasType(s ir.Shape) bool { return HoldsValues(s) || s == ir.Map }

// ReachesOverKeys reports whether a reach leads to the values under several keys.
func ReachesOverKeys(r ir.Reach) bool { return r == ir.AnyValue || r == ir.AnyKeyCase }
