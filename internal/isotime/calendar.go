package isotime

import (
	"regexp"
	"strings"
	"time"
)

// Unit is a period of the calendar, in UTC.
type Unit string

// The units. A week starts on Monday.
const (
	Second  Unit = "second"
	Minute  Unit = "minute"
	Hour    Unit = "hour"
	Day     Unit = "day"
	Week    Unit = "week"
	Month   Unit = "month"
	Quarter Unit = "quarter"
	Year    Unit = "year"
)

// Length returns how long a unit is. Both results are zero for an unknown one.
func (u Unit) Length() (months int, rest time.Duration) {
	switch u {
	case Second:
		return 0, time.Second
	case Minute:
		return 0, time.Minute
	case Hour:
		return 0, time.Hour
	case Day:
		return 0, 24 * time.Hour
	case Week:
		return 0, 7 * 24 * time.Hour
	case Month:
		return 1, 0
	case Quarter:
		return 3, 0
	case Year:
		return 12, 0
	}
	return 0, 0
}

// Around returns the start of the period that holds t, and that of the next.
func (u Unit) Around(t time.Time) (start, next time.Time) {
	t = t.UTC()
	months, length := u.Length()
	if months == 0 {
		start = t.Truncate(length) // which counts from a Monday's midnight
		return start, start.Add(length)
	}
	start = time.Date(t.Year(), t.Month()-(t.Month()-1)%time.Month(months), 1, 0, 0, 0, 0, time.UTC)
	return start, start.AddDate(0, months, 0)
}

// AddMonths stays on the last day of a month that is too short.
func AddMonths(t time.Time, months int) time.Time {
	moved := t.AddDate(0, months, 0)
	if moved.Day() != t.Day() {
		return moved.AddDate(0, 0, -moved.Day())
	}
	return moved
}

var duration = regexp.MustCompile(`^([-+]?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d{1,9})?)0*S)?)?$`)

// ParseDuration reads a duration of ISO 8601 that has no years, months or weeks, such as -P1DT2.5S.
func ParseDuration(text string) (_ time.Duration, ok bool) {
	text = strings.ToUpper(text)
	parts := duration.FindStringSubmatch(text)
	if parts == nil || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return 0, false
	}
	days := strings.Repeat("0"+parts[2]+"h", 24) // ParseDuration adds them up, and notices an overflow
	d, err := time.ParseDuration(parts[1] + days + "0" + parts[3] + "h0" + parts[4] + "m0" + parts[5] + "s")
	return d, err == nil
}
