package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// restricted applies --scope and --count.
func (a *app) restricted(q *ir.Query) (_ *ir.Query, err error) {
	values := map[string][]string{}
	for _, pair := range a.scope {
		field, value, found := strings.Cut(pair, "=")
		values[field] = append(values[field], value)
		if !found {
			return nil, errors.New("--scope needs a field, an = and a value")
		}
	}
	if len(values) > 0 {
		var scope ir.Restriction
		scope, err = scopeOf(q.Schema, values)
		if err == nil {
			q, err = q.Restrict(scope)
		}
	}
	if err == nil && a.count && q.Count == nil {
		q, err = q.Counting(ir.CountRecords, "")
	}
	if err != nil {
		return nil, errors.New("--scope: " + err.Error())
	}
	return q, nil
}

// needScope fails unless --scope names each field of the schema's scope.
func (a *app) needScope() error {
	if a.given == nil {
		return nil
	}
	for _, field := range a.given.Schema().Spec().Scope {
		if !slices.ContainsFunc(a.scope, func(pair string) bool { return strings.HasPrefix(pair, field+"=") }) {
			return fmt.Errorf("the schema's scope is %s, so add --scope %[1]s=VALUE", field)
		}
	}
	return nil
}

// scopeOf holds where each field has one of its values.
func scopeOf(schema *ir.Schema, values map[string][]string) (ir.Restriction, error) {
	var all []ir.Restriction
	for _, field := range slices.Sorted(maps.Keys(values)) {
		path, declared := schema.Path(field)
		if !declared {
			return ir.Restriction{}, fmt.Errorf("the schema has no field %s", message.Quote(field))
		}
		var either []ir.Restriction
		for _, text := range values[field] {
			equal, err := equalTo(field, path.Field, text)
			if err != nil {
				return ir.Restriction{}, fmt.Errorf("%s is %s, which %s is not",
					message.Quote(field), path.Field.TypeName(), message.Quote(text))
			}
			either = append(either, equal)
		}
		all = append(all, ir.AnyOf(either...))
	}
	return ir.AllOf(all...), nil
}

func equalTo(name string, f *ir.Field, text string) (ir.Restriction, error) {
	switch {
	case f.Type == ir.Int || f.Type == ir.Decimal:
		n, err := strconv.ParseInt(text, 10, 64)
		return ir.Equal(name, n), err
	case f.Type == ir.Bool:
		b, err := strconv.ParseBool(text)
		return ir.Equal(name, b), err
	case f.Type != ir.String && f.Type != ir.Untyped, !f.Form.Holds(text):
		return ir.Restriction{}, errors.ErrUnsupported
	}
	return ir.Equal(name, text), nil
}
