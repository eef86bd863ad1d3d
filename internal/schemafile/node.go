package schemafile

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

type kind uint8

const (
	null kind = iota
	scalar
	mapping
	sequence
)

// node is a value of a YAML or a JSON file. A scalar keeps its text as it is
// written, so that a name such as 007 or no stays what it says.
type node struct {
	kind         kind
	text         string
	keys, values []*node // a sequence has only values
	line, column int
}

func (n *node) errorf(hint, format string, args ...any) *ir.Error {
	return &ir.Error{Code: ir.CodeBadSchema, Message: fmt.Sprintf(format, args...), Hint: hint, Line: n.line, Column: n.column}
}

// find returns the innermost node on the way that a JSON Pointer takes.
func (n *node) find(pointer string) *node {
	for i, value := range n.values {
		step, place := fmt.Sprintf("/%d", i), value
		if n.kind == mapping {
			step, place = jsonx.PointerStep(n.keys[i].text), n.keys[i]
		}
		if rest, found := strings.CutPrefix(pointer, step); found && (rest == "" || rest[0] == '/') {
			if inner := value.find(rest); inner != value {
				return inner
			}
			return place
		}
	}
	return n
}

// A schema nests two levels for each relation. YAML's parser takes quadratic time on deep nesting.
const maxDepth = 32

func parseTree(text string) (*node, *ir.Error) {
	if !utf8.ValidString(text) || strings.HasPrefix(text, "\uFEFF") || strings.Contains(text, "\x00") {
		return nil, &ir.Error{
			Code:    ir.CodeEncoding,
			Message: "the schema is not plain UTF-8",
			Hint:    "save it as UTF-8 with no byte-order mark",
		}
	}
	root, err := new(jsonx.Document).Parse(text, jsonx.Options{MaxDepth: maxDepth})
	if err == nil {
		return (&jsonTree{text: text, line: 1, column: 1}).convert(root), nil
	}
	// YAML would read JSON with curly quotes or a comment as something else.
	rest, braced := strings.CutPrefix(strings.TrimSpace(text), "{")
	if braced && strings.IndexAny(strings.TrimSpace(rest), "\"“/") == 0 {
		malformed := &ir.Error{
			Code:    ir.CodeBadSchema,
			Message: err.Message,
			Hint:    err.Hint,
			Span:    ir.Span{Start: err.Offset, End: err.Offset + 1},
		}
		return nil, malformed.Locate(text)
	}
	if strings.HasPrefix(strings.TrimSpace(text), "```") {
		return nil, at(nil).errorf("remove the lines of backticks", "the schema is inside a Markdown code fence")
	}
	return parseYAML(strings.ReplaceAll(text, "\r\n", "\n"))
}

// jsonTree converts nodes in the order of the text, counting lines as it goes.
type jsonTree struct {
	text                 string
	offset, line, column int
}

func (t *jsonTree) convert(n jsonx.Node) *node {
	start, _ := n.Bounds()
	for _, r := range t.text[t.offset:start] {
		t.column++
		if r == '\n' {
			t.line, t.column = t.line+1, 1
		}
	}
	t.offset = start
	converted := &node{line: t.line, column: t.column}
	switch n.Kind() {
	case jsonx.Null:
	case jsonx.Object:
		converted.kind = mapping
		for key, value := range n.Members() {
			converted.keys = append(converted.keys, t.convert(key))
			converted.values = append(converted.values, t.convert(value))
		}
	case jsonx.Array:
		converted.kind = sequence
		for item := range n.Items() {
			converted.values = append(converted.values, t.convert(item))
		}
	case jsonx.Missing, jsonx.String, jsonx.Number, jsonx.True, jsonx.False:
		converted.kind, converted.text = scalar, n.Text()
	}
	return converted
}

func at(t *token.Token) *node {
	if t == nil || t.Position == nil {
		return &node{line: 1, column: 1}
	}
	return &node{line: t.Position.Line, column: t.Position.Column}
}

func parseYAML(text string) (root *node, failure *ir.Error) {
	defer func() {
		if recover() != nil { // the YAML parser has panicked on some malformed files
			root = nil
			failure = at(nil).errorf("", "the schema is not valid YAML")
		}
	}()
	for _, opener := range []string{"[", "{", "- "} {
		if strings.Contains(text, strings.Repeat(opener, maxDepth)) {
			return nil, at(nil).errorf("", "the schema is nested too deep")
		}
	}
	file, err := parser.ParseBytes([]byte(text), 0)
	syntax, ok := errors.AsType[yaml.Error](err)
	if ok {
		return nil, at(syntax.GetToken()).errorf(spacingHint(text),
			"the schema is not valid YAML: %s", message.Printable(syntax.GetMessage()))
	}
	if err != nil {
		return nil, at(nil).errorf("", "the schema is not valid YAML")
	}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body == nil || directive {
			continue
		}
		if root != nil {
			return nil, at(doc.Body.GetToken()).errorf("remove the --- before it", "a schema file holds one document")
		}
		root, failure = (yamlTree{}).convert(doc.Body)
		if failure != nil {
			return nil, failure
		}
	}
	if root == nil {
		return nil, at(nil).errorf("", "the schema is empty")
	}
	return root, nil
}

func spacingHint(text string) string {
	switch {
	case strings.Contains(text, "\u00A0"):
		return "the file holds no-break spaces, as text from a web page does; replace them with plain ones"
	case strings.Contains(text, "\n\t"):
		return "indent with spaces, not tabs"
	}
	return ""
}

// yamlTree holds the anchors seen so far.
type yamlTree map[string]*node

func (t yamlTree) convert(n ast.Node) (*node, *ir.Error) {
	converted := at(n.GetToken())
	var children []ast.Node
	switch n := n.(type) {
	case *ast.NullNode:
		converted.text = n.Token.Value
	case *ast.StringNode:
		converted.kind, converted.text = scalar, n.Value
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		converted.kind, converted.text = scalar, n.GetToken().Value
	case *ast.AnchorNode:
		value, err := t.convert(n.Value)
		t[n.Name.GetToken().Value] = value
		return value, err
	case *ast.AliasNode:
		if anchored := t[n.Value.GetToken().Value]; anchored != nil {
			return anchored, nil
		}
		return nil, converted.errorf("", "this alias has no anchor before it")
	case *ast.MappingNode:
		converted.kind = mapping
		for _, member := range n.Values {
			children = append(children, member.Key, member.Value)
		}
	case *ast.SequenceNode:
		converted.kind, children = sequence, n.Values
	default:
		return nil, converted.errorf("write the value out plainly", "a schema has no YAML tags, merge keys or block text")
	}
	for i, child := range children {
		inner, err := t.convert(child)
		switch {
		case err != nil:
			return nil, err
		case converted.kind == mapping && i%2 == 0:
			converted.keys = append(converted.keys, inner)
		default:
			converted.values = append(converted.values, inner)
		}
	}
	return converted, nil
}
