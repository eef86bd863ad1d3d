package sql_test

import (
	"context"
	"fmt"
	"log"

	"github.com/Masterminds/squirrel"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
)

func Example() {
	schema, err := polyfilter.Preset("evrythng-thngs")
	if err != nil {
		log.Fatal(err)
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		log.Fatal(err)
	}
	q, err := t.Parse(context.Background(), polyfilter.Evrythng, []byte(`tags=wet,dry`))
	if err != nil {
		log.Fatal(err)
	}
	condition, err := sql.Postgres.Where(q)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(squirrel.Select("count(*)").From("thngs").Where(condition).PlaceholderFormat(squirrel.Dollar).ToSql())
	// Output: SELECT count(*) FROM thngs WHERE ("tags" && ARRAY[$1, $2]) [wet dry] <nil>
}
