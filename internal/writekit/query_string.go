package writekit

import (
	"net/url"
	"strconv"
	"strings"
)

// QueryString is a query string under construction.
type QueryString []string

// Add appends a parameter.
func (s *QueryString) Add(name, value string) {
	*s = append(*s, name+"="+strings.ReplaceAll(url.QueryEscape(value), "+", "%20"))
}

// AddList appends a parameter with commas between its items, unless it has none.
func (s *QueryString) AddList(name string, items []string) {
	if len(items) > 0 {
		s.Add(name, strings.Join(items, ","))
	}
}

// AddNumber appends a parameter, unless it is 0.
func (s *QueryString) AddNumber(name string, n int) {
	if n != 0 {
		s.Add(name, strconv.Itoa(n))
	}
}

func (s QueryString) String() string { return strings.Join(s, "&") }

// AddPaging appends the query's page, size and sort, as Akenza and Siemens have them.
func (s *QueryString) AddPaging(j *Job) {
	q := j.Query
	if q.Offset > 0 {
		s.Add("page", strconv.Itoa(q.Offset/q.Limit))
	}
	if j.Limit() > 0 {
		s.Add("size", strconv.Itoa(q.Limit))
	}
	for _, key := range j.Sort() {
		direction := ",asc"
		if key.Descending {
			direction = ",desc"
		}
		s.Add("sort", j.Name(key.Path)+direction)
	}
}

// AddOptions appends the query's options.
func (s *QueryString) AddOptions(j *Job) {
	for _, option := range j.Query.Options {
		s.Add(option.Name, option.Value)
	}
}
