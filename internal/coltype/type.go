// Package coltype reads the names that a schema gives to an engine's own types,
// such as "varchar(40) latin1_swedish_ci", and says which suit which fields.
package coltype

import (
	"math"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Type is a native type, taken apart. The zero Type is the engine's plain one.
type Type struct {
	Base string
	// Size and Scale are the numbers in parentheses.
	Size, Scale int
	Unsigned    bool
	Collation   string
}

// parsed holds the Type of each name. Only schemas and catalogues have such names, so they are few.
var parsed sync.Map

// Parse takes a name apart. [Engine.Problem] says whether it is valid.
func Parse(name string) Type {
	if name == "" {
		return Type{}
	}
	known, _ := parsed.Load(name)
	if t, found := known.(Type); found {
		return t
	}
	t := parse(name)
	parsed.Store(name, t)
	return t
}

func parse(name string) (t Type) {
	sized, collation, _ := strings.Cut(name, " ")
	if collation == "unsigned" {
		t.Unsigned = true
	} else {
		t.Collation = collation
	}
	base, numbers, _ := strings.Cut(sized, "(")
	size, scale, _ := strings.Cut(strings.TrimSuffix(numbers, ")"), ",")
	t.Base = base
	t.Size, _ = strconv.Atoi(size)   // Problem checks the digits
	t.Scale, _ = strconv.Atoi(scale) // and a missing one is 0
	return t
}

// IsPlain reports whether the schema names no type.
func (t Type) IsPlain() bool { return t.Base == "" }

// IsPadded reports whether a driver may give a value with spaces after it.
func (t Type) IsPadded() bool { return t.Base == "char" }

// IsFloat32 reports whether the type is a float of four bytes.
func (t Type) IsFloat32() bool { return t.Base == "real" || t.Base == "float" }

// Charset returns the character set of a MySQL collation.
func (t Type) Charset() string {
	charset, _, _ := strings.Cut(t.Collation, "_")
	return charset
}

// Precision returns the finest step of a time's type, or plain if the type does not say.
func (t Type) Precision(plain time.Duration) time.Duration {
	switch t.Base {
	case "date":
		return 24 * time.Hour
	case "seconds", "rfc3339":
		return time.Second
	case "datetime", "timestamp":
		return time.Second / time.Duration(math.Pow10(t.Size))
	case "text":
		return time.Nanosecond
	}
	return plain
}

// IsText reports whether the type is plain text. A json field in such a column is absent where the text is no JSON.
func (t Type) IsText() bool { return t.Base == "text" || t.Base == "varchar" }
