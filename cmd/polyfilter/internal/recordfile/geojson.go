package recordfile

import (
	"bytes"
	"strconv"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/jsonx"
)

const featuresKey = "features"

// isFeatureCollection reports whether the input starts with a GeoJSON object around features.
func (r *Reader) isFeatureCollection(firstLine []byte) bool {
	head := firstLine
	if isCutShort(firstLine) {
		head, _ = r.input.Peek(textfile.BufferSize)
	}
	stream := jsonx.NewStream(bytes.NewReader(head))
	r.hasFeatures = hasType(stream, "FeatureCollection")
	return r.hasFeatures
}

// hasType reports whether the next value is a GeoJSON object of a type. A collection
// may name its type after more features than can be looked through, so its first feature tells too.
func hasType(stream *jsonx.Stream, typ string) bool {
	if stream.Peek() != jsonx.Object {
		return false
	}
	for stream.Step(); stream.Peek() != jsonx.Missing; {
		key := stream.Step()
		if key == featuresKey && typ == "FeatureCollection" && stream.Peek() == jsonx.Array {
			if stream.Step(); stream.Peek() != jsonx.Missing {
				return hasType(stream, "Feature")
			}
			stream.Step()
		} else if value, _ := stream.Value(); key == "type" {
			return string(value) == strconv.Quote(typ)
		}
	}
	return false
}
