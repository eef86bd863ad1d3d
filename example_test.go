package polyfilter_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
)

func mustTranslator(schemaFile string) *polyfilter.Translator {
	schema, err := polyfilter.ParseSchema([]byte(schemaFile))
	if err != nil {
		log.Fatal(err)
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		log.Fatal(err)
	}
	return t
}

func Example() {
	t := mustTranslator(`fields: {name: string, weight: float, tenant: {type: string, hidden: true}}`)
	q, err := t.Parse(context.Background(), polyfilter.Evrythng, []byte("name=Pump*&!weight>40"))
	if err == nil {
		q, err = q.Restrict(ir.Equal("tenant", "north"))
	}
	if err != nil {
		log.Fatal(err)
	}
	statement, err := sql.Postgres.Statement(q)
	fmt.Println(statement.SQL, statement.Args, err)
	// Output: WHERE "tenant" = $1 AND "name" LIKE $2 AND ("weight" <= $3 OR "weight" IS NULL) [north Pump% 40] <nil>
}

func ExampleTranslator_Parse_error() {
	t := mustTranslator(`fields: {name: string}`)
	_, err := t.Parse(context.Background(), polyfilter.Siemens, []byte(`{"nmae": "Pump"}`))
	if inputErr, ok := errors.AsType[*ir.Error](err); ok {
		fmt.Println(inputErr.Code, inputErr.Line, inputErr.Column, inputErr.Hint)
	}
	// Output: unknown-field 1 2 did you mean "name"?
}

func ExampleTranslator_Write_split() {
	t := mustTranslator(`fields: {name: string, site: string}`)
	q, err := t.Parse(context.Background(), polyfilter.Siemens, []byte(`{"site": "Oslo", "name": {"endsWith": "7"}}`))
	if err != nil {
		log.Fatal(err)
	}
	out, err := t.Write(polyfilter.Evrythng, q, polyfilter.WriteOptions{Mode: polyfilter.Split})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(out.Text)
	fmt.Println(out.Residual)
	// Output:
	// site=Oslo&name=*
	// name ENDS WITH "7"
}

func ExampleTranslator_Cursor() {
	t := mustTranslator(`{key: id, fields: {id: int, name: {type: string, required: true}}}`)
	q, err := t.Parse(context.Background(), polyfilter.Siemens, []byte("sort=name&size=2"))
	if err != nil {
		log.Fatal(err)
	}
	cursor, err := t.Cursor(q, []byte(`{"id": 4, "name": "Fan"}`))
	if err != nil {
		log.Fatal(err)
	}
	next, err := t.Resume(q, cursor)
	fmt.Println(next.Condition(), err)
	// Output: name >= "Fan" AND (name > "Fan" OR id > 4) <nil>
}
