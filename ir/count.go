package ir

import (
	"fmt"
	"strconv"
)

// CountKind says what a [Count] counts.
type CountKind uint8

// The kinds of count. Absent values are never counted, and a list counts each
// of its distinct elements once a record.
const (
	// CountRecords is the number of matching records.
	CountRecords CountKind = iota
	// CountDistinct is the number of distinct values of a field among them.
	CountDistinct
	// CountValues is each such value with the number of records that have it,
	// the largest number first and then by value.
	CountValues
)

func (k CountKind) isValid() bool { return k <= CountValues }

// Count makes a query ask for numbers in place of records. The query's filter
// and scope apply; its cursor, order, page and selection do not.
type Count struct {
	Span
	Kind CountKind
	// Path is the zero Path for CountRecords.
	Path Path
	// Limit is the most values that CountValues returns, and 0 for the other kinds.
	Limit int
}

// Counts is the answer to a query with a [Count].
type Counts struct {
	// Number is the result of CountRecords or CountDistinct.
	Number int64
	// Values is the result of CountValues.
	Values []ValueCount
}

// ValueCount is a value and the number of records that have it.
type ValueCount struct {
	Value   Value
	Records int64
}

const valuesCounted = 1000

// Counting returns the query with a count. The field is named as the schema
// names it, and is "" for CountRecords. CountValues gets a Limit of 1,000.
func (q *Query) Counting(kind CountKind, field string) (*Query, error) {
	if err := q.Validate(); err != nil {
		return nil, err
	}
	counting := *q
	counting.Count = &Count{Kind: kind}
	if field != "" {
		path, found := q.Schema.Path(field)
		if !found {
			return nil, fmt.Errorf("ir: the schema has no field %q to count", field)
		}
		if path.Shape() == Map {
			path.Reach = AnyValue
		}
		counting.Count.Path = path.tested()
	}
	if kind == CountValues {
		counting.Count.Limit = valuesCounted
	}
	if err := counting.Validate(); err != nil {
		return nil, err
	}
	return &counting, nil
}

// String returns the count as it appears in the text form of a query.
func (c *Count) String() string {
	switch c.Kind {
	case CountDistinct:
		return "COUNT DISTINCT " + c.Path.String()
	case CountValues:
		return "COUNT BY " + c.Path.String() + " LIMIT " + strconv.Itoa(c.Limit)
	case CountRecords:
	}
	return "COUNT"
}

// unpaged returns the query without the parts that a count leaves out.
func (q *Query) unpaged() *Query {
	bare := *q
	bare.After = nil
	bare.Sort = nil
	bare.Offset = 0
	bare.Limit = 0
	bare.Select = nil
	return &bare
}
