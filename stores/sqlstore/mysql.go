package sqlstore

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
)

type mysql struct{}

// mariaDBSettings is a comment to MySQL. Without the first, MariaDB cuts a record's related rows
// short at 1 MiB. Without the second, it does not look the bound of a page up before it plans.
const mariaDBSettings = "/*M! SET STATEMENT group_concat_max_len = 1073741824, expensive_subquery_limit = 1000000000000 FOR */ "

var mysqlTraits = traits{
	types: coltype.MySQL, comparesAnyNumbers: true, wallClock: true,
	plainNames: []string{"tinyint", "smallint", "mediumint", "int", "int unsigned", "bigint", "double"},
}

func (mysql) traits() traits {
	return mysqlTraits
}

func (mysql) quote(name string) string { return quoteWith("`", name) }

func (mysql) cell(f *ir.Field, column string, inJSON bool) string {
	base := coltype.MySQL.TypeOf(f).Base
	switch {
	case base == "timestamp": // which would otherwise be in the connection's zone
		return "UNIX_TIMESTAMP(" + column + ")"
	case base == "float": // which prints only six digits
		return "CAST(" + column + " AS DOUBLE)"
	case f.Form == ir.Bytes && f.Shape == ir.Single:
		return "LOWER(HEX(" + column + "))"
	case f.Type == ir.Bool && f.Shape == ir.Single: // a bit would come as a byte
		return "(" + column + " <> 0)"
	case base == "binary":
		return "LOWER(INSERT(INSERT(INSERT(INSERT(HEX(" + column + "), 21, 0, '-'), 17, 0, '-'), 13, 0, '-'), 9, 0, '-'))"
	case inJSON && f.Type != ir.Float || f.Type == ir.Time && f.Shape == ir.Single: // a driver may parse a time, and fail on the zero date
		return "CAST(" + column + " AS CHAR CHARACTER SET utf8mb4)"
	}
	return column
}

func (mysql) printed(c *column, column string) string {
	switch base, _, _ := strings.Cut(c.declared, "("); {
	case base == "bit":
		return "CAST(" + column + " + 0 AS CHAR)"
	case spatial.MatchString(base):
		return "ST_AsText(" + column + ")"
	case c.Form == ir.Bytes || c.Native.MySQL == "binary(16)" || base == "vector":
		return "LOWER(HEX(" + column + "))"
	}
	return "CAST(" + column + " AS CHAR CHARACTER SET utf8mb4)"
}

var spatial = regexp.MustCompile(`^(geom|(multi)?(point|linestring|polygon))`)

func (mysql) array(items []string) string { return "JSON_ARRAY(" + strings.Join(items, ", ") + ")" }

func (mysql) aggregate(item string) string { return "JSON_ARRAYAGG(" + item + ")" }

func (mysql) plainServes(_ *ir.Field, stored coltype.Type) bool {
	return stored.Charset() == "utf8mb4" || stored.Base == "datetime" && stored.Size >= 3 || stored == coltype.Parse("decimal(65,30)")
}

func (mysql) tables(ctx context.Context, db *connection) ([]string, error) {
	return firstCells(texts(ctx, db, "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() ORDER BY 1"))
}

const (
	mysqlTable = "TABLE_SCHEMA = COALESCE(NULLIF(?, ''), DATABASE()) AND TABLE_NAME = ?"

	mysqlColumns = "SELECT COLUMN_NAME, COLUMN_TYPE, DATA_TYPE, COLLATION_NAME, IS_NULLABLE, PRIVILEGES " +
		"FROM information_schema.COLUMNS WHERE " + mysqlTable + " ORDER BY ORDINAL_POSITION"
	mysqlLinks = `SELECT CONSTRAINT_NAME, CONCAT(?, TABLE_NAME), CONCAT(?, REFERENCED_TABLE_NAME), COLUMN_NAME, REFERENCED_COLUMN_NAME
	FROM information_schema.KEY_COLUMN_USAGE
	WHERE TABLE_SCHEMA = COALESCE(NULLIF(?, ''), DATABASE()) AND REFERENCED_TABLE_SCHEMA = TABLE_SCHEMA
	AND ? IN (TABLE_NAME, REFERENCED_TABLE_NAME) ORDER BY 2, 1`
	// MariaDB's json is longtext with this check on it.
	mariaDBChecks = "SELECT CHECK_CLAUSE FROM information_schema.CHECK_CONSTRAINTS WHERE CONSTRAINT_SCHEMA " +
		"= COALESCE(NULLIF(?, ''), DATABASE()) AND TABLE_NAME = ?"
)

func (m mysql) table(ctx context.Context, db *connection, name string, _ *table) (*table, error) {
	dot := strings.LastIndexByte(name, '.') + 1
	t := &table{name: name}
	database := strings.TrimSuffix(name[:dot], ".")
	own := name[dot:]
	columns, err := texts(ctx, db, mysqlColumns, database, own)
	if err != nil {
		return nil, err
	}
	version, err := texts(ctx, db, "SELECT VERSION(), @@character_set_client, @@character_set_connection, @@character_set_results")
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(version[0][1:], func(charset string) bool { return charset != "utf8mb4" }) {
		return nil, errors.New("the connection's character set must be utf8mb4")
	}
	var checks []string
	isMariaDB := strings.Contains(version[0][0], "MariaDB")
	if isMariaDB {
		checks, err = firstCells(texts(ctx, db, mariaDBChecks, database, own))
	}
	for _, row := range columns {
		if slices.Contains(checks, "json_valid("+m.quote(row[0])+")") || slices.Contains(checks, "json_valid("+quoteWith(`"`, row[0])+")") {
			row[2] = "json"
		}
		c := mysqlColumn(row)
		c.denied = !strings.Contains(row[5], "select") && m.isDenied(ctx, db, name, c.Name) // the list may lack what a role gives
		t.columns = append(t.columns, c)
	}
	return t, cmp.Or(err, m.readIndexes(ctx, db, t, database, own, isMariaDB))
}

func (mysql) foreignKeys(ctx context.Context, db *connection, name string) ([]link, error) {
	dot := strings.LastIndexByte(name, '.') + 1
	return linksIn(texts(ctx, db, mysqlLinks, name[:dot], name[:dot], strings.TrimSuffix(name[:dot], "."), name[dot:]))
}

// The server's numbers for a missing privilege.
const (
	tableDenied  = 1142
	columnDenied = 1143
)

// isDenied tries to read, since the catalogue hides what the user may not.
func (m mysql) isDenied(ctx context.Context, db *connection, table, column string) bool {
	cell := "1"
	if column != "" {
		cell = m.quote(column)
	}
	_, err := texts(ctx, db, "SELECT "+cell+" FROM "+quoteTable(m, table)+" LIMIT 0")
	number := errorNumber(err)
	return number == tableDenied || number == columnDenied
}

// errorNumber returns the field Number of a driver's error, which this package cannot name the type of, or 0.
func errorNumber(err error) uint64 {
	for ; err != nil; err = errors.Unwrap(err) {
		fields := reflect.Indirect(reflect.ValueOf(err))
		if fields.Kind() != reflect.Struct {
			continue
		}
		if number := fields.FieldByName("Number"); number.IsValid() && number.CanUint() {
			return number.Uint()
		}
	}
	return 0
}

var (
	enumMember    = regexp.MustCompile(`'((?:[^']|'')*)'`)
	memberEscapes = strings.NewReplacer("''", "'", `\\`, `\`, `\n`, "\n", `\r`, "\r", `\0`, "\x00")
)

func mysqlColumn(row []string) column {
	declared, base, collation := row[1], row[2], row[3]
	sized, _, _ := strings.Cut(declared, " ")
	c := column{declared: strings.TrimSpace(declared + " " + collation)}
	as := func(typ ir.Type, name string) ir.Field { return coltype.MySQL.Field(typ, name) }
	switch {
	case base == "json":
		c.Shape = ir.JSON
	case sized == "tinyint(1)":
		c.Type, c.alternatives = ir.Bool, []ir.Field{{Type: ir.Int}}
	case sized == "bit(1)":
		c.Type = ir.Bool
	case base == "year":
		c.Field = as(ir.Int, base)
	case base == "time":
		c.Field = as(ir.String, base)
	case base == "set":
		c.Field = as(ir.String, base)
		c.Shape = ir.List
	case base == "bigint" && strings.Contains(declared, "unsigned"):
		c.Field = as(ir.Decimal, "bigint unsigned")
	case strings.HasSuffix(base, "int") && !strings.HasSuffix(base, "point"):
		c.Type = ir.Int
	case base == "decimal":
		c.Field = as(ir.Decimal, sized)
	case base == "float":
		c.Field = as(ir.Float, base)
	case base == "double":
		c.Type = ir.Float
	case base == "date" || base == "datetime" || base == "timestamp":
		c.Field = as(ir.Time, sized)
	case base == "uuid" || sized == "binary(16)":
		c.Field = as(ir.String, sized)
		c.Form = ir.UUID
		if base == "binary" {
			c.alternatives = []ir.Field{{Type: ir.String, Form: ir.Bytes}}
		}
	case strings.HasSuffix(base, "binary") || strings.HasSuffix(base, "blob"):
		c.Type, c.Form = ir.String, ir.Bytes
	case base == "enum":
		c.Field, c.alternatives = as(ir.String, "enum "+collation), []ir.Field{as(ir.String, "text "+collation)}
		for _, match := range enumMember.FindAllStringSubmatch(declared, -1) {
			c.Members = append(c.Members, memberEscapes.Replace(match[1]))
		}
		if strings.Contains(declared, "?") { // the catalogue prints one for each character beyond U+FFFF
			c.Field = c.alternatives[0]
		}
	case base == "char" || base == "varchar":
		c.Field = as(ir.String, sized+" "+collation)
	case strings.HasSuffix(base, "text"):
		c.Field = as(ir.String, "text "+collation)
		c.alternatives = []ir.Field{{Shape: ir.JSON}}
	default:
		c.why = "no test is exact on the type " + declared
	}
	c.Name, c.Required = row[0], row[4] == "NO"
	return c
}
