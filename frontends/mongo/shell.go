package mongo

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

const quoted = `(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`

const (
	wholeDigits = `(?:0|[1-9]\d*)\b`
	product     = wholeDigits + `(?:\s*\*\s*` + wholeDigits + `)*`
)

var (
	collectionCall = regexp.MustCompile(
		`^db\s*(?:\.\s*getCollection\(\s*` + quoted + `\s*\)|\[` + quoted + `\]|(?:\.[\w$-]+)+?)\s*\.(\w+)\s*\(`)
	chainedCall = regexp.MustCompile(`^\.\s*(\w+)\s*\(`)
	shellSpace  = regexp.MustCompile(`^(?:\s|//[^\n]*|/\*(?s:.*?)\*/)+`)
	shellString = regexp.MustCompile(`^` + quoted)
	shellRegexp = regexp.MustCompile(`^/((?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+)/([a-z]*)`)
	shellCall   = regexp.MustCompile(`^(?:new\s+)?([\w.]+)\s*\((?:\s*(` + quoted + `|[-+\w.]+)\s*\))?`)
	shellWord   = regexp.MustCompile(`^[-+\w$.\pL]+`)
	// shellNow matches new Date(), and new Date(Date.now() - 60 * 1000) with its arithmetic.
	shellNow = regexp.MustCompile(`^(?:new\s+Date|(?:new\s+)?ISODate)\(\s*` +
		`(?:(?:Date\.now\(\)|(?:new\s+Date|ISODate)\(\)(?:\.getTime\(\))?)((?:\s*[-+]\s*(?:` + product + `|\(` + product + `\)))+)\s*)?\)`)
	shellSum    = regexp.MustCompile(`^-?` + wholeDigits + `(?:\s*[-+*]\s*` + wholeDigits + `)+`)
	shellTerm   = regexp.MustCompile(`[-+]?[^-+]+`)
	shellEscape = regexp.MustCompile(`\\x[[:xdigit:]]{2}|\\.|"`)
)

// constructors holds the Extended JSON key of each of the shell's types.
var constructors = map[string]string{
	"ObjectId": "$oid", "ISODate": "$date", "Date": "$date", "UUID": "$uuid", "NumberInt": "$numberInt", "Int32": "$numberInt",
	"NumberLong": "$numberLong", "Long": "$numberLong", "Double": "$numberDouble",
	"NumberDecimal": "$numberDecimal", "Decimal128": "$numberDecimal",
}

// shell rewrites the shell's syntax as JSON, token by token, so that positions carry over.
type shell struct {
	*reader
	text readkit.Text
	// depth counts the open brackets and braces.
	depth int
	// inFind says that the text is a call such as db.pumps.find(…).sort(…), which becomes the object of a find.
	inFind bool
}

func (r *reader) fromShell(text readkit.Text) readkit.Text {
	s := shell{reader: r, text: text}
	return text.Rewrite(func(rest string) (string, int) {
		written, n := s.step(rest)
		if n == len(rest) && s.inFind {
			written += "}"
		}
		return written, n
	})
}

func (s *shell) at(rest string, n int) ir.Span {
	return s.text.Span(len(s.text.S)-len(rest), len(s.text.S)-len(rest)+n)
}

func afterSpace(text string) string { return text[len(shellSpace.FindString(text)):] }

func (s *shell) step(rest string) (written string, n int) {
	if n := len(rest) - len(afterSpace(rest)); n > 0 {
		return " ", n
	} else if s.depth == 0 {
		if written, n := s.outside(rest); n > 0 {
			return written, n
		}
	}
	switch c := rest[0]; c {
	case '{', '[':
		s.depth++
	case '}', ']':
		s.depth--
	case ':':
	case ',':
		if next := afterSpace(rest[1:]); strings.HasPrefix(next, "}") || strings.HasPrefix(next, "]") {
			return "", 1
		}
	default:
		return s.value(rest)
	}
	return rest[:1], 1
}

// outside reads the calls around the documents.
func (s *shell) outside(rest string) (written string, n int) {
	call := chainedCall.FindStringSubmatch(rest)
	switch {
	case !s.inFind:
		call = collectionCall.FindStringSubmatch(rest)
		if call == nil {
			return "", 0
		}
		s.inFind = true
		written = map[string]string{
			"find":           `{"filter":`,
			"findOne":        `{"limit":1,"filter":`,
			"countDocuments": `{"count":true,"filter":`,
		}[call[1]]
		if written != "" && strings.HasPrefix(afterSpace(rest[len(call[0]):]), ")") {
			written += "{}"
		}
	case call != nil:
		written = map[string]string{
			"sort": `,"sort":`, "skip": `,"skip":`, "limit": `,"limit":`, "count": `,"count":true`, "pretty": " ", "toArray": " ",
		}[call[1]]
	case rest[0] == ',':
		return `,"projection":`, 1
	case rest[0] == ')' || rest[0] == ';':
		return "", 1
	default:
		return "", 0
	}
	if written == "" {
		s.unsupported(s.at(rest, len(call[0])), "the method "+message.Quote(call[1]))
	}
	return written, len(call[0])
}

func (s *shell) value(rest string) (written string, n int) {
	text := shellString.FindString(rest)
	if text != "" {
		return asJSONString(text), len(text)
	}
	match := shellRegexp.FindStringSubmatch(rest)
	if match != nil {
		return string(jsonx.Wrap("$regularExpression",
			jsonx.ObjectOf(jsonx.M("pattern", jsonx.Quote(match[1])), jsonx.M("options", jsonx.Quote(match[2]))))), len(match[0])
	}
	if date := shellNow.FindStringSubmatch(rest); date != nil {
		at := s.at(rest, len(date[0]))
		millis := s.sum(at, wholeNumber(at, s.now().UnixMilli()).Text+date[1])
		return string(jsonx.Wrap("$date", jsonx.Wrap("$numberLong", jsonx.Quote(millis)))), len(date[0])
	}
	if sum := shellSum.FindString(rest); sum != "" {
		return s.sum(s.at(rest, len(sum)), sum), len(sum)
	}
	if call := shellCall.FindStringSubmatch(rest); call != nil {
		return s.constructed(call[1], call[2], s.at(rest, len(call[0]))), len(call[0])
	}
	word := shellWord.FindString(rest)
	switch {
	case word == "":
		_, size := utf8.DecodeRuneInString(rest)
		s.Fail(ir.CodeSyntax, s.at(rest, size), "%s cannot stand here, or is never closed", message.Quote(rest[:size]))
	case strings.HasPrefix(afterSpace(rest[len(word):]), ":"):
		return string(jsonx.Quote(word)), len(word)
	}
	return word, len(word)
}

// sum works out a sum of products of whole numbers.
func (s *shell) sum(at ir.Span, text string) string {
	total := wholeNumber(at, 0)
	for _, addend := range shellTerm.FindAllString(text, -1) {
		product := wholeNumber(at, 1)
		if addend[0] == '-' {
			product = wholeNumber(at, -1)
		}
		for factor := range strings.FieldsFuncSeq(addend, func(c rune) bool { return c < '0' || c > '9' }) {
			product = s.calculate(at, product, '*', readkit.Literal{Text: factor, Span: at, Kind: readkit.Number})
		}
		total = s.calculate(at, total, '+', product)
	}
	return total.Text
}

func (s *shell) constructed(name, argument string, at ir.Span) string {
	key := constructors[name]
	switch {
	case key == "":
		s.unsupported(at, "the function "+message.Quote(name))
	case argument == "":
		s.unsupported(at, name+" with anything but one constant")
	case shellString.MatchString(argument):
		argument = asJSONString(argument)
	}
	return string(jsonx.Wrap(constructors[name], jsonx.Raw(argument)))
}

// asJSONString respells a JavaScript string, in which an unknown escape is the character itself.
func asJSONString(text string) string {
	return `"` + shellEscape.ReplaceAllStringFunc(text[1:len(text)-1], func(escape string) string {
		switch {
		case escape == `"`:
			return `\"`
		case escape[1] == 'x' && len(escape) > 2:
			return `\u00` + escape[2:]
		case escape[1] == 'v':
			return `\u000b`
		case strings.IndexByte(`"\/bfnrtux0123456789`, escape[1]) >= 0: // JSON refuses those that it lacks
			return escape
		}
		return escape[1:]
	}) + `"`
}
