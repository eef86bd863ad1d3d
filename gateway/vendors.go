package gateway

import (
	"fmt"

	"github.com/polyfilter/polyfilter/frontends/akenza"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/ir"
)

// FilterOption is a field that an Akenza filter may test.
type FilterOption struct {
	// Field is the name that Akenza callers use. A map or a json field is
	// tested by a key after it.
	Field string `json:"field"`
	// Type is as in a schema file.
	Type       string   `json:"type"`
	Predicates []string `json:"predicates"`
}

// FilterOptions lists the fields that are not hidden, for a route like Akenza's
// filter-options. The vendor's own response is not public, so this shape is polyfilter's.
func FilterOptions(schema *ir.Schema) []FilterOption {
	options := []FilterOption{}
	vendor := dialect.Of(akenza.Dialect())
	for _, path := range schema.Fields() {
		if !path.Root.Hidden && !path.Root.Unfilterable {
			options = append(options, FilterOption{path.NameIn(vendor.Naming), path.Field.TypeName(), vendor.Operators(path)})
		}
	}
	return options
}

const maxBulkRecords = 500

// BulkTargets enforces EVRYTHNG's rule that an update or a delete by filter
// touches at most 500 records, or none. It calls find with the query's
// condition, no paging and a limit of 501, and returns what that finds, or an
// [*ir.Error] if it is too much. Change exactly those records, by their keys.
func BulkTargets[T any](q *ir.Query, find func(*ir.Query) ([]T, error)) ([]T, error) {
	all := *q
	all.Sort = nil
	all.After = nil
	all.Offset = 0
	all.Limit = maxBulkRecords + 1
	found, err := find(&all)
	if err != nil {
		return nil, err
	}
	if len(found) > maxBulkRecords {
		return nil, &ir.Error{
			Code: ir.CodeVendorLimit, Message: fmt.Sprintf("the filter matches more than %d records, so none was changed", maxBulkRecords),
			Hint: "narrow the filter, or page through the records and change each page by ids",
		}
	}
	return found, nil
}
