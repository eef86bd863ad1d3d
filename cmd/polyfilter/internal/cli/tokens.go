package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

const tokensHint = "each line is a token and its values, such as a-long-secret: {tenantId: north}"

func (a *app) readTokens(path string) (*source, error) {
	in, err := a.openFile(path)
	if err != nil {
		return nil, err
	}
	s, err := a.readAll(in, maxSchemaBytes)
	return &s, a.fail(source{name: in.name}, err)
}

func badToken(at *token.Token, text string) error {
	return &ir.Error{Code: ir.CodeBadValue, Line: at.Position.Line, Column: at.Position.Column, Message: text, Hint: tokensHint}
}

// parseTokens reads a tokens file. Its errors give a line, and never repeat a token.
// It passes over the fields that are for other resources.
func parseTokens(schema *ir.Schema, text string, isForOthers func(field string) bool) (map[string]ir.Restriction, error) {
	file, err := parser.ParseBytes([]byte(text), 0)
	if mistake, ok := errors.AsType[yaml.Error](err); ok {
		return nil, badToken(mistake.GetToken(), "this is malformed YAML, or a token that is listed twice")
	}
	var entries *ast.MappingNode
	if err == nil && len(file.Docs) == 1 {
		entries, _ = file.Docs[0].Body.(*ast.MappingNode)
	}
	if entries == nil || len(entries.Values) == 0 {
		return nil, &ir.Error{Code: ir.CodeBadValue, Message: "the file lists no tokens", Hint: tokensHint}
	}
	tokens := map[string]ir.Restriction{}
	for _, entry := range entries.Values {
		key := entry.Key.GetToken()
		secret, isText := scalar(entry.Key)
		_, twice := tokens[secret]
		if !isText || twice || secret == "" || strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return nil, badToken(key, "a token must be listed once, and be printable ASCII with no space")
		}
		if tokens[secret], err = tokenScope(schema, entry.Value, isForOthers); err != nil {
			return nil, badToken(key, err.Error())
		}
	}
	return tokens, nil
}

// scalar returns a value as it is written, so that 007 stays what it is.
func scalar(n ast.Node) (string, bool) {
	return n.GetToken().Value, slices.Contains([]ast.NodeType{ast.StringType, ast.IntegerType, ast.FloatType, ast.BoolType}, n.Type())
}

func tokenScope(schema *ir.Schema, n ast.Node, isForOthers func(string) bool) (ir.Restriction, error) {
	fields, isMapping := n.(*ast.MappingNode)
	if !isMapping {
		return ir.Restriction{}, errors.New("this token has no values")
	}
	values := map[string][]string{}
	for _, entry := range fields.Values {
		field := entry.Key.GetToken().Value
		if isForOthers(field) {
			continue
		}
		items := []ast.Node{entry.Value}
		if list, ok := entry.Value.(*ast.SequenceNode); ok {
			items = list.Values
		}
		if !declares(schema, field) { // it may be the next token, indented by mistake
			return ir.Restriction{}, fmt.Errorf("the key on line %d is no field of the schema", entry.Key.GetToken().Position.Line)
		}
		values[field] = nil
		for _, item := range items {
			text, ok := scalar(item)
			values[field] = append(values[field], text)
			if !ok {
				return ir.Restriction{}, fmt.Errorf("%s needs a value, or a list of values", message.Quote(field))
			}
		}
	}
	for _, field := range schema.Spec().Scope {
		if _, given := values[field]; !given {
			return ir.Restriction{}, fmt.Errorf("the schema's scope is %s, and this token has no value for it", field)
		}
	}
	scope, err := scopeOf(schema, values)
	if err == nil {
		_, err = ir.NewQuery(schema, scope)
	}
	return scope, err
}
