package cognite

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var noFields, _ = ir.NewSchema(ir.SchemaSpec{})

func readIDs(r *http.Request, body string) (ids dialect.IDs, failure *ir.Error) {
	input := r.URL.EscapedPath() + "?" + r.URL.RawQuery + "\n" + body
	_, err := readkit.NewConfig(noFields).Run(r.Context(), naming, []byte(input), func(p *readkit.Parser, text readkit.Text) {
		url, body, _ := readkit.CutBody(text)
		p.Parameters(url.Query)
		root := p.JSON(body)
		m := p.Object(root, "a request by ids", "items", "ignoreUnknownIds", "aggregatedProperties")
		if m[2].Len() > 0 {
			p.Fail(ir.CodeUnsupportedOperator, p.AtMember(m[2]), "aggregatedProperties are not computed")
		}
		if p.NotEmpty(p.Need(root, m[0], "items"), "items").Len() > maxLimit {
			p.Fail(ir.CodeVendorLimit, p.At(m[0]), "a request has at most %d items", maxLimit)
		}
		for item := range m[0].Items() {
			ids.List = append(ids.List, readID(p, item))
		}
		ids.Missing = missing
		if p.Flag(m[1], "ignoreUnknownIds") {
			ids.Missing = func([]dialect.ID) jsonx.Raw { return "" }
		}
	})
	failure, _ = errors.AsType[*ir.Error](err) // no resolver has run
	return ids, failure
}

func readID(p *readkit.Parser, item jsonx.Node) dialect.ID {
	m := p.Object(item, "an item", "id", "externalId")
	if m[0].Given() == m[1].Given() {
		p.Fail(ir.CodeMissingKey, p.At(item), "an item has either an id or an externalId")
	}
	if m[0].Given() {
		return dialect.ID{"": p.Literal(m[0]).Text}
	}
	return dialect.ID{"externalId": p.String(m[1], "externalId")}
}

func missing(ids []dialect.ID) jsonx.Raw {
	listed := jsonx.ArrayOf(ids, func(id dialect.ID) jsonx.Raw {
		text, isID := id[""]
		switch {
		case !isID:
			return jsonx.Wrap("externalId", jsonx.Quote(id["externalId"]))
		case readkit.IsPlainDecimal(text):
			return jsonx.Wrap("id", jsonx.Raw(text))
		}
		return jsonx.Wrap("id", jsonx.Quote(text))
	})
	text := jsonx.Quote(fmt.Sprint(len(ids), " of the ids were not found"))
	return jsonx.Wrap("error", jsonx.ObjectOf(jsonx.M("code", "400"), jsonx.M("message", text), jsonx.M("missing", listed)))
}
