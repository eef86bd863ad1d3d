package sql

import "github.com/polyfilter/polyfilter/ir"

// Before version 16, PostgreSQL cannot ask whether a text is JSON, and a cast fails the whole query.
// So each string becomes U+0001 and each other value U+0002, until one value is left or nothing changes.
// The patterns have no question mark, which could be taken for a placeholder.
const (
	hexDigit = "[0-9a-fA-F]"
	// jsonEscape leaves out U+0000 and half a surrogate pair, which jsonb refuses.
	jsonEscape = `\\["\\/bfnrt]|\\u(000[1-9a-fA-F]|00[1-9a-fA-F]` + hexDigit + `|0[1-9a-fA-F]` + hexDigit + `{2}|[1-9a-cefA-CEF]` + hexDigit + `{3}` +
		`|[dD][0-7]` + hexDigit + `{2}|[dD][89abAB]` + hexDigit + `{2}\\u[dD][c-fC-F]` + hexDigit + `{2})`
	jsonString    = `"([^"\\\u0001-\u001f]|` + jsonEscape + `)*"`
	jsonScalar    = `true|false|null|-{0,1}(0|[1-9][0-9]*)(\.[0-9]+){0,1}([eE][-+]{0,1}[0-9]{1,4}){0,1}`
	jsonValue     = `[\u0001\u0002]`
	jsonContainer = `\[(` + jsonValue + `(,` + jsonValue + `)*){0,1}\]|\{(\u0001:` + jsonValue + `(,\u0001:` + jsonValue + `)*){0,1}\}`
)

// jsonOrNull writes a text column as jsonb, or NULL where it holds no JSON.
func (p postgres) jsonOrNull(w *writer, f *ir.Field) {
	replace := func(pattern, with string) {
		w.put(", ")
		p.quote(w, pattern)
		w.put(", " + with + ", 'g')")
	}
	w.put("(CASE WHEN EXISTS (WITH RECURSIVE _j(_t) AS (SELECT regexp_replace(regexp_replace(regexp_replace(")
	w.around("translate(", f, ` COLLATE "C", chr(1) || chr(2), chr(3) || chr(3))`)
	replace(jsonString, "chr(1)")
	replace(jsonScalar, "chr(2)")
	replace(`[ \t\r\n]+`, "''")
	w.put(" UNION SELECT regexp_replace(_t")
	replace(jsonContainer, "chr(2)")
	w.around(" FROM _j) SELECT 1 FROM _j WHERE _t IN (chr(1), chr(2))) THEN ", f, "::jsonb END)")
}
