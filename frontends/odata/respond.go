package odata

import (
	"cmp"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

const jsonType = "application/json;odata.metadata=minimal"

var overHTTP = &dialect.HTTP{
	Routes: []dialect.Route{
		{
			Pattern: "GET /odata/{resource}", OwnName: true,
			Summary: "List records, or get one with its key in parentheses after the resource's name",
			Parameters: map[string]string{
				"$filter": "A condition, such as weight gt 40.", "$search": "Words to look for in the search fields.",
				"$orderby": "Fields, each with asc or desc.", "$select": "The fields to return.", "$expand": "Relations to return beside those.",
				"$top": "The most records to return, over all pages.", "$skip": "The number of records to leave out.",
				"$count": "With true, each page tells how many records match.", "$skiptoken": "The position in a next link.",
			},
		},
		{
			Pattern: "GET /odata/{resource}/$count", OwnName: true, Summary: "Count records", Returns: dialect.PlainNumber,
			Parameters: map[string]string{"$filter": "A condition, such as weight gt 40.", "$search": "Words to look for in the search fields."},
		},
	},
	Documents: map[string]func(string, []dialect.Resource) (string, string){
		"GET /odata/{$}": serviceDocument, "GET /odata": serviceDocument, "GET /odata/$metadata": metadata,
	},
	Prefix:     "/odata/",
	Header:     http.Header{"Odata-Version": {"4.0"}, "Content-Language": {"en"}},
	RecordsKey: "value", PagingKeys: []string{"@odata.context", "@odata.count", "@odata.nextLink"},
	Annotations: []string{"@odata.context", "@odata.id", "@odata.etag", "@odata.type", "@odata.editLink"},
	OwnCursor:   true, TakesBasic: true, KeepsKey: true,
	RecordFormat: func(string) dialect.RecordFormat { return dialect.RecordFormat{Nulls: true} },
	Prepare:      prepare, Answer: answer,
	HasID: hasKey, AnswerIDs: answerKey,
	// The parser has put the key into the filter.
	ReadIDs: func(*http.Request, string) (dialect.IDs, *ir.Error) { return dialect.IDs{List: []dialect.ID{{}}}, nil },
	Error:   failure,
}

// paging is what a request says of its pages. Top is -1 if the result has no limit.
type paging struct {
	top       int
	preferred int
	counts    bool
	// rest is the query string without $top and $count.
	rest string
}

var maxPageSize = regexp.MustCompile(`(?i)(?:^|,)\s*(?:odata\.)?maxpagesize\s*=\s*"?(\d{1,9})"?\s*(?:$|[,;])`)

// pagingOf leaves an option that is wrong or repeated in the rest, for the parser to refuse.
func pagingOf(r *http.Request) paging {
	p := paging{top: -1}
	if match := maxPageSize.FindStringSubmatch(strings.Join(r.Header.Values("Prefer"), ",")); match != nil {
		p.preferred, _ = strconv.Atoi(match[1]) // nine digits fit
	}
	var count, top string
	p.rest, count = dialect.TakeParameter(r.URL.RawQuery, isNamed("$count"), func(v string) bool { return strings.EqualFold(v, "true") })
	p.rest, top = dialect.TakeParameter(p.rest, isNamed("$top"), isNumber)
	p.counts = count != ""
	if top != "" {
		p.top, _ = strconv.Atoi(top) // isNumber has tried it
	}
	return p
}

func isNamed(option string) func(string) bool {
	return func(name string) bool { return optionName(name) == option }
}

func isNumber(text string) bool {
	_, err := strconv.ParseUint(text, 10, 63)
	return err == nil
}

// prepare turns $top, which limits the whole result, into the size of one page.
func prepare(r *http.Request, pageSize int) (query string, needsTotal bool) {
	if hasKey(r.URL.EscapedPath()) {
		return r.URL.RawQuery, false
	}
	p := pagingOf(r)
	size := min(pageSize, cmp.Or(p.preferred, pageSize))
	if p.top >= 0 {
		size = max(1, min(size, p.top))
	}
	for name := range readkit.LooseParameters(p.rest) {
		if optionName(name) == "$top" {
			return p.rest, false
		}
	}
	return strings.TrimPrefix(p.rest+"&$top="+strconv.Itoa(size), "&"), p.counts
}

func answer(a dialect.Answer) jsonx.Raw {
	if a.Query.Count != nil {
		a.Header.Set("Content-Type", "text/plain; charset=utf-8")
		return jsonx.Int(a.Counts.Number)
	}
	a.Header.Set("Content-Type", jsonType)
	p := pagingOf(a.Request)
	var count, next jsonx.Raw
	if p.counts {
		count = jsonx.Int(a.Total)
	}
	if p.preferred > 0 && p.preferred == a.Query.Limit {
		a.Header.Set("Preference-Applied", "odata.maxpagesize="+strconv.Itoa(p.preferred))
	}
	if p.top == 0 {
		a.Records = "[]"
	} else if a.More && (p.top < 0 || p.top > a.Length) {
		next = jsonx.Quote(nextLink(a, p))
	}
	return jsonx.ObjectOf(
		jsonx.M("@odata.context", jsonx.Quote(contextOf(a))), jsonx.M("@odata.count", count),
		jsonx.M("value", a.Records), jsonx.M("@odata.nextLink", next),
	)
}

// nextLink carries what is left of $top.
func nextLink(a dialect.Answer, p paging) string {
	link, always := a.URL, func(string) bool { return true }
	link.RawQuery, _ = dialect.TakeParameter(link.RawQuery, isNamed("$top"), always)
	link.RawQuery, _ = dialect.TakeParameter(link.RawQuery, isNamed("$skip"), always)
	if p.top >= 0 {
		link.RawQuery += "&$top=" + strconv.Itoa(p.top-a.Length)
	}
	if a.Next == "" { // the position is too large for a cursor
		link.RawQuery += "&$skip=" + strconv.Itoa(a.Query.Offset+a.Length)
	} else {
		link.RawQuery, _ = dialect.TakeParameter(link.RawQuery, isNamed("$skiptoken"), always)
		link.RawQuery += "&$skiptoken=" + a.Next
	}
	link.RawQuery = strings.TrimPrefix(link.RawQuery, "&")
	return link.String()
}

// contextOf returns the URL of $metadata, with the resource and the selection after it.
func contextOf(a dialect.Answer) string {
	root, last := path.Split(a.URL.EscapedPath())
	last, _ = url.PathUnescape(last) // it was escaped just now
	resource, _, _ := strings.Cut(last, "(")
	for name, value := range readkit.LooseParameters(a.URL.RawQuery) {
		if optionName(name) == "$select" {
			resource += "(" + strings.Join(strings.Fields(value), "") + ")"
		}
	}
	return a.URL.Scheme + "://" + a.URL.Host + root + "$metadata#" + resource
}

func hasKey(escapedPath string) bool {
	last, _ := url.PathUnescape(path.Base(escapedPath)) // a server has refused a bad escape
	return strings.Contains(last, "(")
}

func answerKey(a dialect.Answer) jsonx.Raw {
	a.Header.Set("Content-Type", jsonType)
	return `{"@odata.context":` + jsonx.Quote(contextOf(a)+"/$entity") + a.Records
}

// failure answers valid input that cannot run exactly with 501.
func failure(status int, code ir.Code, text string) (int, jsonx.Raw) {
	if status == http.StatusUnprocessableEntity {
		status = http.StatusNotImplemented
	}
	name := cmp.Or(string(code), strings.ReplaceAll(strings.ToLower(http.StatusText(status)), " ", "_"), "error")
	return status, jsonx.Wrap("error", jsonx.ObjectOf(jsonx.M("code", jsonx.Quote(name)), jsonx.M("message", jsonx.Quote(text))))
}
