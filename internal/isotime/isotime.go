// Package isotime reads the forms of ISO 8601 that people and vendors write,
// without allocating.
package isotime

import "time"

// Millis is the layout of a time that is stored as text. In UTC it sorts as
// the instants do.
const Millis = "2006-01-02T15:04:05.000Z"

// Parsed is a parsed time.
type Parsed struct {
	Time time.Time
	// HasClock and HasZone report what followed the date.
	HasClock, HasZone bool
	// Truncated reports that the text is later than Time by less than a nanosecond.
	Truncated bool
}

// The first and the last millisecond that are in range.
var (
	First = time.Time{}
	Last  = time.Date(9999, time.December, 31, 23, 59, 59, 999e6, time.UTC)
)

// InRange reports whether every engine can hold t: the years 1 to 9999.
func InRange(t time.Time) bool { return t.Unix() >= -62135596800 && t.Unix() <= 253402300799 }

// Parse reads a date, with an optional time of day after a T or a space, any
// number of fraction digits, and an optional Z or offset. With no zone it is UTC.
func Parse(text string) (parsed Parsed, ok bool) {
	s := scanner{rest: text}
	year := s.number(4, 9999)
	month := s.after('-', 12)
	day := s.after('-', 31)
	var hour, minute, second, nanos, offset int
	if s.skip('T') || s.skip('t') || s.skip(' ') {
		parsed.HasClock = true
		hour, minute = s.number(2, 23), s.after(':', 59)
		if s.skip(':') {
			second = s.number(2, 59)
			if s.skip('.') || s.skip(',') {
				nanos, parsed.Truncated = s.fraction()
			}
		}
		parsed.HasZone = s.rest != ""
		if parsed.HasZone {
			offset = s.zone()
		}
	}
	if s.failed || s.rest != "" || month == 0 {
		return Parsed{}, false
	}
	local := time.Date(year, time.Month(month), day, hour, minute, second, nanos, time.UTC)
	parsed.Time = local.Add(-time.Duration(offset) * time.Minute)
	return parsed, local.Day() == day
}

type scanner struct {
	rest   string
	failed bool
}

func (s *scanner) skip(c byte) bool {
	if s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *scanner) atDigit() bool { return s.rest != "" && s.rest[0]-'0' <= 9 }

func (s *scanner) number(digits, maximum int) (n int) {
	for range digits {
		if !s.atDigit() {
			s.failed = true
			return 0
		}
		n, s.rest = n*10+int(s.rest[0]-'0'), s.rest[1:]
	}
	s.failed = s.failed || n > maximum
	return n
}

func (s *scanner) after(separator byte, maximum int) int {
	s.failed = !s.skip(separator) || s.failed
	return s.number(2, maximum)
}

func (s *scanner) fraction() (nanos int, truncated bool) {
	s.failed = s.failed || !s.atDigit()
	for scale := 100_000_000; s.atDigit(); scale /= 10 {
		digit := s.number(1, 9)
		nanos += digit * scale
		truncated = truncated || scale == 0 && digit > 0
	}
	return nanos, truncated
}

// zone returns the offset in minutes.
func (s *scanner) zone() int {
	s.skip(' ')
	if s.skip('Z') || s.skip('z') {
		return 0
	}
	sign := 1
	if s.skip('-') {
		sign = -1
	} else if !s.skip('+') {
		s.failed = true
	}
	minutes := s.number(2, 23) * 60
	if s.skip(':') || s.rest != "" {
		minutes += s.number(2, 59)
	}
	return sign * minutes
}
