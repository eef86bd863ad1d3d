package jsonx

import (
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Raw is JSON text. The empty Raw is a value left out.
type Raw string

// Member is one key of an object under construction.
type Member struct {
	Key   string
	Value Raw
}

// M returns a Member.
func M(key string, value Raw) Member { return Member{key, value} }

// AppendQuoted appends text as a JSON string.
func AppendQuoted(dst []byte, text string) []byte {
	if skipPlain(text, 0) == len(text) {
		return append(append(append(dst, '"'), text...), '"')
	}
	dst, _ = jsontext.AppendQuote(dst, text) // it replaces invalid UTF-8, which no caller has
	return dst
}

// Quote returns text as a JSON string.
func Quote(text string) Raw { return Raw(AppendQuoted(nil, text)) }

// Int returns n as a JSON number.
func Int[T int | int64](n T) Raw { return Raw(strconv.FormatInt(int64(n), 10)) }

// Bool returns true or false.
func Bool(b bool) Raw { return Raw(strconv.FormatBool(b)) }

// ObjectOf returns an object of the members that have a value, in order.
func ObjectOf(members ...Member) Raw {
	size := len("{}")
	for _, member := range members {
		size += len(member.Key) + len(`"":,`) + len(member.Value)
	}
	text := append(make([]byte, 0, size), '{')
	for _, member := range members {
		if member.Value == "" {
			continue
		}
		if len(text) > 1 {
			text = append(text, ',')
		}
		text = append(append(AppendQuoted(text, member.Key), ':'), member.Value...)
	}
	return Raw(append(text, '}'))
}

// Wrap returns an object with one key.
func Wrap(key string, value Raw) Raw { return ObjectOf(Member{key, value}) }

// ArrayOf returns an array of what write makes of each item, or the empty Raw
// if there are no items.
func ArrayOf[T any](items []T, write func(T) Raw) Raw {
	if len(items) == 0 {
		return ""
	}
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = string(write(item))
	}
	return Raw("[" + strings.Join(texts, ",") + "]")
}

// List returns an array of values.
func List(values ...Raw) Raw { return ArrayOf(values, func(value Raw) Raw { return value }) }

// Compact returns valid JSON without its white space.
func Compact(text []byte) []byte {
	value := jsontext.Value(text)
	_ = value.Compact() // on an error it leaves the text as it is
	return value
}

// Count returns a limit or an offset as JSON, or nothing for 0.
func Count(n int) Raw {
	if n == 0 {
		return ""
	}
	return Int(n)
}
