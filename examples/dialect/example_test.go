package labels_test

import (
	"context"
	"fmt"
	"net/http/httptest"

	"github.com/polyfilter/polyfilter"
	labels "github.com/polyfilter/polyfilter/examples/dialect"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
)

func Example() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {name: string, site: string, weight: float, tags: list<string>}"))
	t, _ := polyfilter.New(schema, polyfilter.WithDialect(labels.Dialect{}), polyfilter.WithLimits(ir.Limits{Values: 6}))
	for _, input := range []string{"site:Oslo,Basel -tags:spare weight>40 weight<=90 name:Pump* sort:-weight", " name wieght>4", "weight>heavy", "name =", "site:a,b,c,d,e,f,g"} {
		if q, err := t.Parse(context.Background(), "labels", []byte(input)); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(q)
		}
	}
	// Output:
	// site IN ("Oslo", "Basel") AND NOT (tags[*] = "spare") AND 40 < weight <= 90 AND name STARTS WITH "Pump"
	// ORDER BY weight DESC
	// 1:7: unknown field "wieght"; did you mean "weight"?
	// 1:8: "weight" holds values of type float, and cannot be compared with "heavy"
	// 1:6: a term is a name, an operator and a value, such as weight>40
	// 1:18: the filter has more than 6 values; the limit is Limits.Values
}

func Example_gateway() {
	schema, _ := polyfilter.ParseSchema([]byte("{key: name, fields: {name: string, weight: float}}"))
	t, _ := polyfilter.New(schema, polyfilter.WithDialect(labels.Dialect{}))
	request := httptest.NewRequestWithContext(context.Background(), "GET", "/pumps?filter=weight%3E40&limit=5", nil)
	q, _ := gateway.Endpoint{Translator: t, Dialect: "labels"}.Read(request)
	fmt.Println(q)
	// Output:
	// weight > 40
	// LIMIT 5
}

func Example_names() {
	schema, _ := polyfilter.ParseSchema([]byte("fields: {weight: {type: float, names: {labels: kg}}}"))
	t, _ := polyfilter.New(schema, polyfilter.WithDialect(labels.Dialect{}))
	q, _ := t.Parse(context.Background(), "labels", []byte("kg>40"))
	fmt.Println(q)
	// Output: weight > 40
}
