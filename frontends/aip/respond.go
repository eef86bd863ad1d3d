package aip

import (
	"cmp"
	"net/http"
	"path"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

const defaultPageSize = 50

var overHTTP = &dialect.HTTP{
	Routes: []dialect.Route{
		{
			Pattern: "GET /v1/{resource}", OwnName: true, Summary: "List records",
			Parameters: map[string]string{
				"filter": "A condition, such as weight > 40.", "order_by": "Fields, each with an optional desc.",
				"page_size": "The most records on a page.", "page_token": "The nextPageToken of the page before.",
				"skip": "The number of records to leave out.", "read_mask": "The fields to return.",
				"total_size": "With false, the records that match are not counted.",
			},
		},
		{Pattern: "GET /v1/{resource}/{id}", OwnName: true, ByID: true, Summary: "Get a record"},
	},
	RecordsKey: "{resource}", PagingKeys: []string{"nextPageToken", "totalSize"},
	Prefix: "/v1/", HostsPath: true,
	OwnCursor: true, Prepare: prepare, Answer: answer, Error: failure,
}

func isNamed(parameter string) func(string) bool {
	return func(name string) bool { return parameters[name] == parameter }
}

// cutTotal takes total_size out of a query string.
func cutTotal(query string) (rest string, wanted bool) {
	rest, total := dialect.TakeParameter(query, isNamed("total_size"), func(v string) bool { return v == "true" || v == "false" })
	return rest, total != "false"
}

// prepare gives a request the default size, if it has none.
func prepare(r *http.Request, _ int) (query string, needsTotal bool) {
	query, needsTotal = cutTotal(r.URL.RawQuery)
	query, _ = dialect.TakeParameter(query, isNamed("page_size"), func(v string) bool { return strings.Trim(v, "0 -") == "" })
	for name := range readkit.LooseParameters(query) {
		if parameters[name] == "page_size" {
			return query, needsTotal
		}
	}
	return strings.TrimPrefix(query+"&page_size="+strconv.Itoa(defaultPageSize), "&"), needsTotal
}

func answer(a dialect.Answer) jsonx.Raw {
	var token, total jsonx.Raw
	if a.Next != "" {
		token = jsonx.Quote(a.Next)
	}
	if _, wanted := cutTotal(a.Request.URL.RawQuery); wanted {
		total = jsonx.Int(a.Total)
	}
	return jsonx.ObjectOf(jsonx.M(path.Base(a.Path), a.Records), jsonx.M("nextPageToken", token), jsonx.M("totalSize", total))
}

var statuses = map[int]string{
	http.StatusBadRequest: "INVALID_ARGUMENT", http.StatusUnauthorized: "UNAUTHENTICATED", http.StatusForbidden: "PERMISSION_DENIED",
	http.StatusNotFound: "NOT_FOUND", http.StatusMethodNotAllowed: "UNIMPLEMENTED", http.StatusTooManyRequests: "RESOURCE_EXHAUSTED",
	http.StatusInternalServerError: "INTERNAL", http.StatusServiceUnavailable: "UNAVAILABLE", http.StatusGatewayTimeout: "DEADLINE_EXCEEDED",
}

// failure follows AIP-193, which has one status for every request that is at fault.
func failure(status int, code ir.Code, text string) (int, jsonx.Raw) {
	if status == http.StatusUnprocessableEntity || status == http.StatusRequestEntityTooLarge {
		status = http.StatusBadRequest
	}
	name := cmp.Or(statuses[status], "UNKNOWN")
	info := jsonx.ObjectOf(
		jsonx.M("@type", `"type.googleapis.com/google.rpc.ErrorInfo"`),
		jsonx.M("reason", jsonx.Quote(cmp.Or(strings.ToUpper(strings.ReplaceAll(string(code), "-", "_")), name))),
		jsonx.M("domain", `"polyfilter"`),
		jsonx.M("metadata", jsonx.Wrap("detail", jsonx.Quote(text))),
	)
	return status, jsonx.Wrap("error", jsonx.ObjectOf(
		jsonx.M("code", jsonx.Int(int64(status))), jsonx.M("message", jsonx.Quote(text)),
		jsonx.M("status", jsonx.Quote(name)), jsonx.M("details", "["+info+"]"),
	))
}
