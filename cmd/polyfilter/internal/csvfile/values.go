package csvfile

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
)

// DateOrder says which part of 03/04/2025 is the day.
type DateOrder string

// The orders.
const (
	DayFirst   DateOrder = "day-first"
	MonthFirst DateOrder = "month-first"
)

const (
	weekday   = `(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? `
	monthName = `(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|` +
		`sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?`
	dayOfMonth = `(\d\d?)(?:st|nd|rd|th)?`
)

// namedMonths holds the forms of a date with its month's name, and how to put their parts in the order of ISO 8601.
var namedMonths = []struct {
	form  *regexp.Regexp
	parts string
}{
	{namedDate(monthName + ` +(\d\d?) (\d\d:\d\d:\d\d) (?:UTC |GMT )?(\d{4})`), "$4|$1|$2| $3"},
	{namedDate(monthName + `[-/ ]+` + dayOfMonth + `,?[-/ ](\d{4}|\d\d)([, T].*)?`), "$3|$1|$2|$4"},
	{namedDate(`(\d{4})[-/ ]` + monthName + `[-/ ](\d\d?)([, T].*)?`), "$1|$2|$3|$4"},
	{namedDate(dayOfMonth + `\.?[-/ ]?` + monthName + `,?[-/ ]?(\d{4}|\d\d)([, T].*)?`), "$3|$2|$1|$4"},
}

func namedDate(form string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(?:` + weekday + `)?` + form + `$`)
}

// withMonthNumber respells a date that names its month as 2025-4-3, followed by its clock. It returns "" for other text.
func withMonthNumber(text string) string {
	for _, named := range namedMonths {
		if !named.form.MatchString(text) {
			continue
		}
		parts := strings.SplitN(named.form.ReplaceAllString(text, named.parts), "|", 4)
		year, day, clock := parts[0], parts[2], strings.TrimSuffix(parts[3], " GMT")
		month, _ := time.Parse("Jan", parts[1][:len("Jan")]) // the form has matched it
		if short, err := time.Parse("06", year); err == nil {
			year = strconv.Itoa(short.Year())
		}
		return fmt.Sprintf("%s-%d-%s%s", year, month.Month(), day, clock)
	}
	return ""
}

var (
	looksTyped = regexp.MustCompile(
		`^[-−+(]?\p{Sc}?\s?\d[-\d.,:/'’\pZ]*([T ]\d.*|[eE][-+]?\d+|\s?[\p{Sc}%)])?$|^\d\d?\.?[- ]\pL{3,9}\.?[- ]\d{2,4}$|^\pL{3,9} \d\d?, \d{4}$|` +
			`(?i)^(` + weekday + `)?(` + monthName + `[-/ ]\d{1,4}|\d{1,4}(st|nd|rd|th)?[-/ ]?` + monthName + `[-/ ,]*\d)([-\d/:.,+ TZ]|st|nd|rd|th|[ap]m|utc|gmt)*$`)
	// isCode matches digits that are no amount: those with a leading zero, and telephone numbers.
	isCode  = regexp.MustCompile(`^(0\d+|\+[\d ]{8,})$`)
	numbers = map[notation]*regexp.Regexp{withPoint: numberWith(`\.`, ","), withComma: numberWith(",", `\.`)}
	// localDate has three parts, and perhaps a clock.
	localDate = regexp.MustCompile(
		`^(\d{1,4})([-/.]) ?(\d\d?)[-/.] ?(\d{1,4})(?:,?[ T](\d\d?)([:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?) ?([AaPp][Mm])?(.*))?$`)
)

func numberWith(mark, thousands string) *regexp.Regexp {
	return regexp.MustCompile(`^([-−+]?)(?:\p{Sc}\pZ?)?(\d*|[1-9]\d{0,2}(?:[` + thousands +
		`'’\pZ]\d{3})+)(?:` + mark + `(\d+))?([eE][-+]?\d{1,3})?(?:\pZ?[\p{Sc}%])?$`)
}

// read returns a cell as JSON, or nothing if it cannot be read in this way.
func (r notation) read(text string) jsonx.Raw {
	switch r {
	case asBoolean:
		return map[string]jsonx.Raw{"true": "true", "false": "false"}[strings.ToLower(text)]
	case withPoint, withComma:
		return r.readNumber(text)
	case dayFirst, monthFirst, notations:
	}
	return r.readTime(text)
}

func (r notation) readNumber(text string) jsonx.Raw {
	if readkit.IsPlainDecimal(text) && (r == withPoint || !strings.Contains(text, ".")) {
		return jsonx.Raw(text)
	}
	m := numbers[r].FindStringSubmatch(text)
	if m == nil || m[2]+m[3] == "" {
		return ""
	}
	whole := strings.Join(strings.FieldsFunc(m[2], func(c rune) bool { return c < '0' || c > '9' }), "")
	sign := ""
	if m[1] == "-" || m[1] == "−" {
		sign = "-"
	}
	return jsonx.Raw(sign + cmp.Or(strings.TrimLeft(whole, "0"), "0") + strings.TrimSuffix("."+m[3], ".") + m[4])
}

func (r notation) readTime(text string) jsonx.Raw {
	text = strings.TrimSuffix(text, " UTC")
	parsed, ok := isotime.Parse(text)
	if !ok {
		parsed, ok = isotime.Parse(r.asISO(text))
		if !ok {
			return ""
		}
	}
	return jsonx.Quote(parsed.Time.Format(time.RFC3339Nano))
}

// asISO respells a local date. Where points part it, the day comes first.
func (r notation) asISO(text string) string {
	m := localDate.FindStringSubmatch(text)
	if m == nil {
		m = localDate.FindStringSubmatch(withMonthNumber(text))
	}
	if m == nil {
		return ""
	}
	day, month, year := m[1], m[3], m[4]
	if len(day) == len("2025") {
		day, year = year, day
	} else if r == monthFirst && m[2] != "." {
		day, month = month, day
	}
	if short, err := time.Parse("06", year); err == nil && (m[2] == "/" || len(day+month) == len("0102")) { // 1.2.24 is rather a version
		year = strconv.Itoa(short.Year())
	}
	date := fmt.Sprintf("%s-%02s-%02s", year, month, day)
	if m[5] == "" {
		return date
	}
	hour, _ := strconv.Atoi(m[5]) // it is digits
	if m[7] != "" && hour <= 12 {
		hour %= 12
		if strings.EqualFold(m[7], "pm") {
			hour += 12
		}
	}
	clock := m[6]
	if clock[0] == '.' {
		clock = strings.Replace(clock, ".", ":", 2)
	}
	return fmt.Sprintf("%sT%02d%s%s", date, hour, clock, m[8])
}
