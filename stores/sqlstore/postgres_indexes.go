package sqlstore

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

const postgresIndexes = `SELECT x.relname, i.indisunique, pg_get_expr(i.indpred, i.indrelid, true), m.amname,
	a.attname, pg_get_indexdef(i.indexrelid, k.n::int, true), o.opcname, k.option & 1 = 1, k.option & 3 IN (1, 2),
	k.coll = coalesce(a.attcollation, k.coll), c.collname IN ('C', 'POSIX'),
	quote_ident(s.nspname) || '.' || quote_ident(c.collname)
FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid JOIN pg_am m ON m.oid = x.relam
CROSS JOIN unnest(i.indkey::int[], i.indclass::oid[], i.indcollation::oid[], i.indoption::int[])
	WITH ORDINALITY k(attnum, class, coll, option, n)
JOIN pg_opclass o ON o.oid = k.class
LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
LEFT JOIN pg_collation c ON c.oid = k.coll LEFT JOIN pg_namespace s ON s.oid = c.collnamespace
WHERE i.indrelid = to_regclass($1) AND i.indisvalid AND k.n <= i.indnkeyatts ORDER BY NOT i.indisprimary, i.indexrelid, k.n`

// postgresPart is one row of that query.
type postgresPart struct {
	method, class, collation string
	// nullsLeast is set for ASC NULLS FIRST and for DESC NULLS LAST.
	nullsLeast bool
	// inOwnCollation says that the collation is the column's, and inC that it is "C".
	inOwnCollation, inC bool
}

const postgresName = `("(?:[^"]|"")+"|[^\s"(:]+)`

// The expressions that queries have, as the catalogue prints them.
var (
	lowered   = regexp.MustCompile(`^lower\(` + postgresName + `(::text)?\)$`)
	folded    = regexp.MustCompile(`^translate\(lower\(\(?` + postgresName + `(::text)?\)? COLLATE "C"\), '\x{212A}ſ'::text, 'ks'::text\)$`)
	textAt    = regexp.MustCompile(`^\(+` + postgresName + `((?: -> '\w+'::text\))* ->> '\w+'::text)\)$`)
	quotedKey = regexp.MustCompile(`'(\w+)'`)
)

func (p postgres) readIndexes(ctx context.Context, db *connection, t *table) error {
	rows, err := texts(ctx, db, postgresIndexes, quoteTable(p, t.name))
	if err != nil {
		return err
	}
	for _, row := range rows {
		index := indexing.Index{Name: row[0], Unique: row[1] == "true", Condition: row[2], AnyOrder: row[3] != "btree"}
		stored := postgresPart{
			method: row[3], class: row[6], collation: row[11],
			nullsLeast: row[8] == "true", inOwnCollation: row[9] == "true", inC: row[10] == "true",
		}
		part := indexing.Part{Column: row[4], IsColumn: row[4] != "", Descending: row[7] == "true"}
		if part.IsColumn {
			part.Serves, err = stored.onColumn(ctx, db, t.column(part.Column))
		} else {
			part, err = stored.onExpression(ctx, db, t, row[5])
		}
		if err != nil {
			return err
		}
		t.addPart(index, part)
	}
	t.findUnique()
	return nil
}

const trigramUses = indexing.FoldedEquality | indexing.FoldedPrefixes | indexing.FoldedSubstrings

func (p postgresPart) onColumn(ctx context.Context, db *connection, c *column) (indexing.Use, error) {
	native := coltype.Postgres.TypeOf(&c.Field)
	switch {
	case c.why != "" || c.Stored == ir.AsCast:
	case strings.HasSuffix(p.class, "_trgm_ops") && p.inOwnCollation:
		c.addIndex(ir.Index{Kind: coltype.Trigram})
		return trigramUses | indexing.Prefixes | indexing.Substrings, nil
	case p.class == "jsonb_ops" && p.method == "gin", p.class == "gin_hstore_ops", p.class == "gist_hstore_ops":
		c.addIndex(ir.Index{Kind: coltype.JSONKeys})
		return indexing.Elements | indexing.PathEquality | indexing.Keys, nil
	case p.class == "jsonb_path_ops":
		return indexing.Elements | indexing.PathEquality, nil
	case p.class == "array_ops" && p.method == "gin":
		return indexing.Elements, nil
	case p.method == "hash" && p.inOwnCollation:
		return plainUses(c) & indexing.Equality, nil
	case p.method == "brin" && c.Type != ir.String:
		return plainUses(c) &^ indexing.Sorts, nil
	case slices.Contains(printedTypes, native.Base) && p.method != "btree":
		return indexing.Equality, nil
	case p.method != "btree":
	case native.Base == "citext":
		return p.onLowered(ctx, db, c, indexing.Equality|indexing.CollatedSorts|indexing.FoldedEquality)
	default:
		if p.nullsLeast {
			c.addIndex(ir.Index{Kind: coltype.NullsLeast})
		}
		return p.inTree(c, native), nil
	}
	return 0, nil
}

func (p postgresPart) inTree(c *column, native coltype.Type) indexing.Use {
	switch {
	case c.Members != nil: // each test is a set of members
		return indexing.Equality | indexing.Ranges | indexing.Prefixes | indexing.Substrings | trigramUses
	case native.Base == "ltree":
		return indexing.Equality
	case slices.Contains(printedTypes, native.Base) && c.Shape == ir.Single:
		return indexing.Equality | indexing.FoldedEquality | indexing.CollatedSorts
	case c.Type != ir.String || c.Shape != ir.Single || c.Form != ir.AnyText:
		return plainUses(c)
	case strings.HasSuffix(p.class, "_pattern_ops") && native.Collation != "C":
		return indexing.Equality | indexing.Prefixes
	case strings.HasSuffix(p.class, "_pattern_ops"):
		return indexing.Equality
	case p.inOwnCollation && native.Collation == "C":
		return textUses
	case p.inOwnCollation:
		return indexing.Equality | indexing.CollatedSorts
	case p.inC && native.Collation != "C":
		return indexing.Ranges | indexing.Prefixes | indexing.Sorts
	}
	return 0
}

func (p postgresPart) onExpression(ctx context.Context, db *connection, t *table, expression string) (part indexing.Part, err error) {
	match := slices.Concat(lowered.FindStringSubmatch(expression), folded.FindStringSubmatch(expression), textAt.FindStringSubmatch(expression))
	if match == nil {
		return part, nil
	}
	c := t.column(strings.ReplaceAll(strings.TrimSuffix(strings.TrimPrefix(match[1], `"`), `"`), `""`, `"`))
	if c == nil {
		return part, nil
	}
	part.Column = c.Name
	isTree := p.method == "btree"
	isLowered := lowered.MatchString(expression) && coltype.Postgres.TypeOf(&c.Field).Base != "citext"
	switch {
	case folded.MatchString(expression) && isTree:
		part.Serves = indexing.FoldedEquality | indexing.FoldedPrefixes
	case textAt.MatchString(expression) && isTree:
		for _, key := range quotedKey.FindAllStringSubmatch(match[2], -1) {
			part.Keys = append(part.Keys, key[1])
		}
		part.Serves = indexing.PathEquality
		c.addIndex(ir.Index{Kind: coltype.TextAtPath, Path: "$." + strings.Join(part.Keys, ".")})
	case !isLowered || p.collation != c.collation:
	case strings.HasSuffix(p.class, "_trgm_ops"):
		var kind string
		kind, err = loweringUnder(ctx, db, p.collation)
		if kind == coltype.Lower || kind == coltype.LowerASCII {
			c.addIndex(ir.Index{Kind: coltype.LowerTrigram})
			part.Serves = trigramUses
		}
	case isTree && (p.inC || p.class == "text_pattern_ops"):
		part.Serves, err = p.onLowered(ctx, db, c, indexing.FoldedEquality|indexing.FoldedPrefixes)
	case isTree || p.method == "hash":
		part.Serves, err = p.onLowered(ctx, db, c, indexing.FoldedEquality)
	}
	return part, err
}

// onLowered takes the folded uses away if it cannot be told what lower does to the column.
func (p postgresPart) onLowered(ctx context.Context, db *connection, c *column, uses indexing.Use) (indexing.Use, error) {
	collation := p.collation
	if coltype.Postgres.TypeOf(&c.Field).Base == "citext" {
		collation = `"default"`
	}
	kind, err := loweringUnder(ctx, db, collation)
	if kind == "" {
		return uses &^ trigramUses, err
	}
	c.addIndex(ir.Index{Kind: kind})
	return uses, nil
}

// loweringUnder asks the engine what lower does under a collation. It returns the kind of index, or "" for none that is known.
func loweringUnder(ctx context.Context, db *connection, collation string) (kind string, err error) {
	var letters strings.Builder
	for r := range rune('\u212A' + 1) {
		if unicode.Is(casefold.CommonLetters, r) {
			letters.WriteString(string(r) + " ") // alone, so that Σ is not taken for the end of a word
		}
	}
	answer, err := firstCells(texts(ctx, db, "SELECT lower($1::text COLLATE "+collation+")", letters.String()))
	if err != nil {
		return "", err
	}
	switch answer[0] {
	case strings.Map(casefold.LowerCommon, letters.String()):
		return coltype.Lower, nil
	case strings.Map(casefold.LowerASCII, letters.String()):
		return coltype.LowerASCII, nil
	case strings.Map(casefold.LowerTurkic, letters.String()):
		return coltype.LowerTurkic, nil
	}
	return "", nil
}

// canCollate is false for an ltree, since which labels can be sent back depends on the server.
func (postgres) canCollate(c *column) bool { return coltype.Postgres.TypeOf(&c.Field).Base != "ltree" }

func (p postgres) indexPart(need indexing.Need, c *column) (method, part string) {
	name, native := p.quote(c.Name), coltype.Postgres.TypeOf(&c.Field)
	isText := c.TypeName() == "string" && c.Members == nil
	isPlainText := isText && slices.Contains([]string{"", "text", "varchar"}, native.Base)
	switch {
	case c.Stored == ir.AsCast || native.Base == "json":
	case need.Use.Has(indexing.Elements | indexing.PathEquality | indexing.Keys):
		return "USING gin ", name
	case need.Use.Has(indexing.Equality | indexing.CollatedSorts), !isText && c.Members == nil && plainUses(c).Has(need.Use):
		return "", name
	case need.Use == indexing.FoldedEquality && native.Base == "citext":
		return "", name
	case !isPlainText:
	case need.Use.Has(indexing.Substrings | indexing.FoldedSubstrings):
		return "USING gin ", name + " gin_trgm_ops"
	case need.Use.Has(indexing.FoldedEquality | indexing.FoldedPrefixes):
		return "", "lower(" + name + ") text_pattern_ops"
	case native.Collation == "C":
		return "", name
	default:
		return "", name + ` COLLATE "C"`
	}
	return "", ""
}

// postgresNode is one step of a plan.
type postgresNode struct {
	Type      string `json:"Node Type"`
	Table     string `json:"Relation Name"`
	Index     string `json:"Index Name"`
	Condition string `json:"Index Cond"`
	Plans     []postgresNode
}

func (postgres) explain(ctx context.Context, db *connection, statement sql.Fragment, isPlainPage bool, plan *indexing.Plan) error {
	lines, err := firstCells(texts(ctx, db, "EXPLAIN "+statement.SQL, statement.Args...))
	if err != nil {
		return err
	}
	plan.Texts = append(plan.Texts, lines...)
	tree, err := firstCells(texts(ctx, db, "EXPLAIN (FORMAT JSON) "+statement.SQL, statement.Args...))
	if err != nil {
		return err
	}
	var roots []struct{ Plan postgresNode }
	if err := json.Unmarshal([]byte(tree[0]), &roots); err != nil {
		return err
	}
	roots[0].Plan.addTo(plan, isPlainPage)
	return nil
}

func (n postgresNode) addTo(plan *indexing.Plan, stopsEarly bool) {
	switch {
	case n.Type == "Sort":
		plan.Sorts, stopsEarly = true, false
	case n.Index != "" && (n.Condition != "" || stopsEarly):
		plan.Seeks = append(plan.Seeks, n.Index)
	case n.Type == "Seq Scan" || n.Index != "" && n.Table != "":
		plan.Scans = append(plan.Scans, n.Table)
	}
	for _, inner := range n.Plans {
		inner.addTo(plan, stopsEarly)
	}
}
