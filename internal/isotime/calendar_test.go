package isotime

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAround(t *testing.T) {
	at := time.Date(2024, 5, 16, 9, 30, 5, 7, time.UTC)
	for unit, want := range map[Unit]string{
		Day: "2024-05-16 2024-05-17", Week: "2024-05-13 2024-05-20", Quarter: "2024-04-01 2024-07-01", Year: "2024-01-01 2025-01-01",
	} {
		start, next := unit.Around(at)
		assert.Equal(t, want, start.Format(time.DateOnly)+" "+next.Format(time.DateOnly), unit)
	}
}

func TestAddMonthsStaysInAShortMonth(t *testing.T) {
	assert.Equal(t, "2024-02-29", AddMonths(time.Date(2024, 3, 31, 0, 0, 0, 0, time.UTC), -1).Format(time.DateOnly))
}

func TestParseDuration(t *testing.T) {
	d, ok := ParseDuration("-P1DT2H3M4.5S")
	assert.True(t, ok)
	assert.Equal(t, "-26h3m4.5s", d.String())
	for _, text := range []string{"P", "P1DT", "P1M", "P1W", "P999999999D", "1D"} {
		_, ok := ParseDuration(text)
		assert.False(t, ok, text)
	}
}
