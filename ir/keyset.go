package ir

import "math"

// after returns the condition that a record sorts later than the one with the
// given values. Each step reads "at least v, and either past v or later by the
// remaining keys", so that an index on the leading key can seek to the page.
func after(order []OrderKey, values []Value) Expr {
	if len(order) == 0 || len(order) != len(values) {
		return &Const{}
	}
	key, value := order[0], values[0]
	later := after(order[1:], values[1:])
	present := key.present()
	switch {
	case value.IsZero() && key.AbsentFirst:
		return anyOf(present, later)
	case value.IsZero():
		return allOf(&Not{Operand: present}, later)
	}
	beyond := key.past(value, false)
	if len(order) > 1 {
		beyond = allOf(key.past(value, true), anyOf(beyond, later))
	}
	if key.AbsentFirst || key.Path.Required() {
		return beyond
	}
	return anyOf(beyond, &Not{Operand: present})
}

// present holds where the key has a value of the type that it orders.
func (k OrderKey) present() Expr {
	if !k.Path.InDocument() {
		return &Exists{Path: k.Path}
	}
	var lowest Value
	switch k.Type {
	case Bool:
		return &In{Path: k.Path, Values: []Value{ValueOf(false), ValueOf(true)}}
	case String:
		lowest = ValueOf("")
	case Time:
		lowest = Value{typ: Time, bits: -62135596800} // the year 1
	case Untyped, Int, Float, Decimal:
		lowest = ValueOf(-math.MaxFloat64)
	}
	return &Range{Path: k.Path, Lower: Bound{lowest, true}}
}

// past holds for the present values that sort after v, or with it.
func (k OrderKey) past(v Value, inclusive bool) Expr {
	switch {
	case v.Type() == Bool:
		var values []Value
		if inclusive {
			values = append(values, v)
		}
		if v.Bool() == k.Descending {
			values = append(values, ValueOf(!v.Bool()))
		}
		if values == nil {
			return &Const{}
		}
		return &In{Path: k.Path, Values: values}
	case k.Descending:
		return &Range{Path: k.Path, Upper: Bound{v, inclusive}, Collated: k.Collated}
	default:
		return &Range{Path: k.Path, Lower: Bound{v, inclusive}, Collated: k.Collated}
	}
}
