package coltype

import (
	"math"
	"strconv"
)

// RoundToHalf returns the nearest finite 2-byte float. Like Elasticsearch, it rounds to four bytes first.
func RoundToHalf(f float64) float64 {
	const greatest, significantBits, leastExponent = 65504, 11, -24
	f = float64(float32(max(-greatest, min(f, greatest))))
	_, exponent := math.Frexp(f)
	step := math.Ldexp(1, max(exponent-significantBits, leastExponent))
	return math.RoundToEven(f/step) * step
}

// ShortestHalf returns the shortest decimal that prints a 2-byte float.
func ShortestHalf(half float64) float64 {
	for digits := 1; ; digits++ {
		shorter, _ := strconv.ParseFloat(strconv.FormatFloat(half, 'g', digits, 64), 64) // it reads all that it prints
		if RoundToHalf(shorter) == half && math.Abs(shorter) < 65520 || shorter == half {
			return shorter
		}
	}
}
