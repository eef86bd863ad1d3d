package suite

import (
	"encoding/json"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Decode returns a record as Go data with exact numbers, or nil if it is no JSON object.
func Decode(text json.RawMessage) map[string]any {
	parsed, _ := eval.Parse(new(jsonx.Document), string(text))
	decoded, _ := parsed.Node().Decode().(map[string]any)
	return decoded
}

func changed(records []json.RawMessage, change func(record map[string]any)) (result []json.RawMessage) {
	for _, text := range records {
		record := Decode(text)
		change(record)
		encoded, _ := json.Marshal(record) // it was JSON
		result = append(result, encoded)
	}
	return result
}

// truncated cuts the times in a record's own columns to a precision.
func truncated(schema *ir.Schema, records []json.RawMessage, precision time.Duration) []json.RawMessage {
	return changed(records, func(record map[string]any) {
		for _, path := range schema.Fields() {
			text, _ := record[path.Root.Name].(string)
			reading, ok := isotime.Parse(text)
			if ok && path.Root.Type == ir.Time && !reading.Time.Truncate(precision).Equal(reading.Time) {
				record[path.Root.Name] = reading.Time.Truncate(precision)
			}
		}
	})
}

// Canonical returns a record in one spelling: times as numbers, lists in order,
// and without nulls or what holds nothing else.
func Canonical(text json.RawMessage) string {
	var spell func(value any) string
	spell = func(value any) string {
		var parts []string
		switch value := value.(type) {
		case map[string]any:
			for key, member := range value {
				if text := spell(member); text != "" {
					parts = append(parts, strconv.Quote(key)+":"+text)
				}
			}
		case []any:
			for _, element := range value {
				parts = append(parts, spell(element))
			}
		case json.Number:
			exact, _ := ir.ParseDecimal(string(value)) // it is a number
			return exact.String()
		case string:
			if reading, ok := isotime.Parse(value); ok && reading.HasZone {
				return spell(json.Number(new(big.Rat).Add(big.NewRat(reading.Time.UnixMilli(), 1),
					big.NewRat(int64(reading.Time.Nanosecond()%1e6), 1e6)).FloatString(6)))
			}
			return strconv.Quote(value)
		case bool:
			return strconv.FormatBool(value)
		}
		slices.Sort(parts)
		if strings.Join(parts, "") == "" {
			return ""
		}
		return "(" + strings.Join(parts, " ") + ")"
	}
	return spell(Decode(text))
}

// withTimes writes each time that is stored in seconds as text, which Canonical would take for any number.
func withTimes(schema *ir.Schema, records []json.RawMessage) []json.RawMessage {
	return changed(records, func(record map[string]any) {
		for _, path := range schema.Fields() {
			if number, ok := record[path.Root.Name].(json.Number); ok && path.Root.Stored == ir.AsSeconds {
				seconds, _ := ir.ParseDecimal(string(number)) // it is a number
				record[path.Root.Name] = irtree.FromSeconds(seconds).Time()
			}
		}
	})
}
