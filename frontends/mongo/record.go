package mongo

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// With no schema, any field may hold a list, and only the record in hand shows which does.
// No query of the IR says that, so this file applies a filter to a record as MongoDB would.

type (
	// recordTest is a filter, and valuesTest the operators on one field, given what its path leads to.
	recordTest = func(record jsonx.Node) bool
	valuesTest func(found []reached) bool
)

// readForRecords reads all of a find but its filter into the query, and returns the filter.
func readForRecords(p *readkit.Parser, text readkit.Text) recordTest {
	r := &reader{Parser: p}
	return r.recordTest(r.request(text))
}

func allOf[T any](tests []func(T) bool) func(T) bool {
	return func(subject T) bool {
		return !slices.ContainsFunc(tests, func(test func(T) bool) bool { return !test(subject) })
	}
}

func anyOf[T any](tests []func(T) bool) func(T) bool {
	return func(subject T) bool {
		return slices.ContainsFunc(tests, func(test func(T) bool) bool { return test(subject) })
	}
}

func not[T any](test func(T) bool) func(T) bool {
	return func(subject T) bool { return !test(subject) }
}

func (r *reader) recordTest(document jsonx.Node) recordTest {
	var tests []recordTest
	for key, value := range r.Want(document, jsonx.Object, "a filter").Members() {
		r.Count(r.At(key))
		if isOperator(key) {
			tests = append(tests, r.logicalTest(key, value))
			continue
		}
		keys, passes := strings.Split(r.String(key, "a field's name"), "."), r.valuesTest(value, true)
		tests = append(tests, func(record jsonx.Node) bool { return passes(appendFound(nil, record, keys)) })
	}
	return allOf(tests)
}

func (r *reader) logicalTest(key, value jsonx.Node) recordTest {
	name := key.Text()
	if !slices.Contains([]string{"$and", "$or", "$nor"}, name) { // $expr looks into no list, so the IR can say it
		plan, err := (&ir.Query{Schema: r.Schema, Filter: r.logical(key, value)}).Plan(time.Nanosecond)
		var holds eval.Condition
		if err == nil {
			holds, err = eval.Compile(plan.Where)
		}
		if err != nil {
			r.unsupported(r.AtMember(value), "this expression")
		}
		return func(record jsonx.Node) bool { return holds(eval.Of(record)) }
	}
	var tests []recordTest
	for item := range r.NotEmpty(value, name).Items() {
		tests = append(tests, r.recordTest(item))
	}
	switch name {
	case "$and":
		return allOf(tests)
	case "$or":
		return anyOf(tests)
	}
	return not(anyOf(tests))
}

// reached is a value at the end of a path. A list that its position names is not searched for elements.
type reached struct {
	jsonx.Node
	byPosition bool
}

// appendFound adds what some keys lead to. Where an object lacks one, that is the missing node.
func appendFound(found []reached, n jsonx.Node, keys []string) []reached {
	switch {
	case len(keys) == 0:
		return append(found, reached{Node: n})
	case n.Kind() != jsonx.Array:
		return appendFound(found, n.Get(keys[0]), keys[1:])
	}
	position := 0
	for element := range n.Items() {
		if element.Kind() == jsonx.Object {
			found = appendFound(found, element, keys)
		}
		switch {
		case keys[0] != strconv.Itoa(position):
		case len(keys) == 1:
			found = append(found, reached{element, true})
		case element.Kind() == jsonx.Object || element.Kind() == jsonx.Array:
			found = appendFound(found, element, keys[1:])
		}
		position++
	}
	return found
}

// inAny applies a test to each value, and with inLists set, also to the elements of those that are lists.
func inAny(inLists bool, passes func(jsonx.Node) bool) valuesTest {
	return func(found []reached) bool {
		return slices.ContainsFunc(found, func(n reached) bool {
			return passes(n.Node) || inLists && !n.byPosition && hasElement(n.Node, passes)
		})
	}
}

func hasElement(list jsonx.Node, passes func(jsonx.Node) bool) bool {
	for element := range list.Items() {
		if passes(element) {
			return true
		}
	}
	return false
}

func (r *reader) valuesTest(n jsonx.Node, inLists bool) valuesTest {
	if !hasOperators(n) {
		return inAny(inLists, r.equalsOrMatches(n))
	}
	var tests []func([]reached) bool
	for key, value := range n.Members() {
		tests = append(tests, r.operatorTest(n, key, value, inLists))
	}
	return allOf(tests)
}

func (r *reader) operatorTest(operators, key, value jsonx.Node, inLists bool) valuesTest {
	switch name := key.Text(); name {
	case "$eq", "$gt", "$gte", "$lt", "$lte":
		return inAny(inLists, r.standsTo(value, orders[name]))
	case "$ne":
		return not(inAny(inLists, r.standsTo(value, ir.EqualTo)))
	case "$in":
		return inAny(inLists, r.isAmong(r.Want(value, jsonx.Array, name)))
	case "$nin":
		return not(inAny(inLists, r.isAmong(r.Want(value, jsonx.Array, name))))
	case "$all":
		hasItems := value.Len() > 0
		tests := []func([]reached) bool{func([]reached) bool { return hasItems }}
		for item := range r.Want(value, jsonx.Array, name).Items() {
			tests = append(tests, r.valuesTest(item, inLists))
		}
		return allOf(tests)
	case "$exists":
		wanted, present := r.wantsPresent(value), inAny(false, func(n jsonx.Node) bool { return n.Kind() != jsonx.Missing })
		return func(found []reached) bool { return present(found) == wanted }
	case "$size":
		size := r.Integer(r.constant(value).Literal, name, 0, math.MaxInt32)
		return inAny(false, func(n jsonx.Node) bool { return n.Kind() == jsonx.Array && n.Len() == size })
	case "$regex":
		return inAny(inLists, r.matchesRegex(r.regexOperator(value, operators.Get("$options"))))
	case "$options":
		r.Need(operators, operators.Get("$regex"), "$regex")
		return func([]reached) bool { return true }
	case "$elemMatch":
		passes := r.elementTest(r.Want(value, jsonx.Object, name))
		return inAny(false, func(n jsonx.Node) bool { return hasElement(n, passes) })
	case "$type":
		return inAny(inLists, r.hasType(value))
	case "$not":
		r.checkNegated(value)
		return not(r.valuesTest(value, inLists))
	}
	r.unknown(key, fieldOperators...)
	return nil
}

func (r *reader) elementTest(n jsonx.Node) func(jsonx.Node) bool {
	if testsElementItself(n) {
		passes := r.valuesTest(n, false)
		return func(element jsonx.Node) bool { return passes([]reached{{Node: element}}) }
	}
	passes := r.recordTest(n)
	return func(element jsonx.Node) bool {
		if element.Kind() == jsonx.Array {
			return passes(asObject(element))
		}
		return element.Kind() == jsonx.Object && typeOf(element) == "" && passes(element)
	}
}

// asObject returns a list with its positions as keys.
func asObject(list jsonx.Node) jsonx.Node {
	var members []jsonx.Member
	for element := range list.Items() {
		members = append(members, jsonx.M(strconv.Itoa(len(members)), jsonx.Raw(element.Raw())))
	}
	object, _ := eval.Parse(new(jsonx.Document), string(jsonx.ObjectOf(members...))) // the list was parsed
	return object.Node()
}
