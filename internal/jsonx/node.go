package jsonx

import (
	"encoding/json"
	"iter"
	"strconv"
	"strings"
)

// Node is a value in a Document, valid until that is parsed into again. The
// zero Node is a missing value.
type Node struct {
	doc *Document
	*token
}

// Kind returns what the node is.
func (n Node) Kind() Kind {
	if n.token == nil {
		return Missing
	}
	return n.kind
}

// Given reports whether the node is neither missing nor null.
func (n Node) Given() bool { return n.token != nil && n.kind != Null }

// Bounds returns the node's byte offsets in the document.
func (n Node) Bounds() (start, end int) {
	return int(n.start), int(n.end)
}

// Raw returns the node as it is written.
func (n Node) Raw() string {
	start, end := n.Bounds()
	return n.doc.text[start:end]
}

// Text returns a string's content, or any other value as it is written.
func (n Node) Text() string {
	return n.doc.text[n.from:n.to]
}

// Items yields the elements of an array.
func (n Node) Items() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		if n.Kind() != Array {
			return
		}
		tokens := n.doc.tokens
		for i, end := n.index+1, n.next; i < end; i = tokens[i].next {
			if !yield(Node{n.doc, &tokens[i]}) {
				return
			}
		}
	}
}

// Members yields the keys and values of an object.
func (n Node) Members() iter.Seq2[Node, Node] {
	return func(yield func(Node, Node) bool) {
		if n.Kind() != Object {
			return
		}
		tokens := n.doc.tokens
		for i, end := n.index+1, n.next; i < end; i = tokens[i+1].next {
			if !yield(Node{n.doc, &tokens[i]}, Node{n.doc, &tokens[i+1]}) {
				return
			}
		}
	}
}

// Len returns the number of elements or members.
func (n Node) Len() int {
	if n.token == nil {
		return 0
	}
	count, tokens := 0, n.doc.tokens
	for i, end := n.index+1, n.next; i < end; i = tokens[i].next {
		count++
	}
	if n.Kind() == Object {
		return count / 2
	}
	return count
}

// Get returns the value of an object's key.
func (n Node) Get(name string) (found Node) {
	if n.Kind() != Object {
		return Node{}
	}
	text, tokens := n.doc.text, n.doc.tokens
	for i, end := n.index+1, n.next; i < end; i = tokens[i+1].next {
		if key := &tokens[i]; int(key.to-key.from) == len(name) && text[key.from:key.to] == name {
			found = Node{n.doc, &tokens[i+1]}
		}
	}
	return found
}

// Pick puts the value of each key of an object at the index of its name. It
// returns the first key that is not among the names, if there is one.
func (n Node) Pick(names []string, values []Node) (unknown Node) {
	text, tokens := n.doc.text, n.doc.tokens
members:
	for i, end := n.index+1, n.next; i < end; i = tokens[i+1].next {
		key := text[tokens[i].from:tokens[i].to]
		for j, name := range names {
			if name == key {
				values[j] = Node{n.doc, &tokens[i+1]}
				continue members
			}
		}
		return Node{n.doc, &tokens[i]}
	}
	return Node{}
}

// First returns the first element of an array, or the first key of an object.
func (n Node) First() Node {
	if n.next == n.index+1 {
		return Node{}
	}
	return Node{n.doc, &n.doc.tokens[n.index+1]}
}

// After returns the element or the key that follows a value inside n, if any does.
func (n Node) After(value Node) Node {
	if next := value.next; next < n.next {
		return Node{n.doc, &n.doc.tokens[next]}
	}
	return Node{}
}

// Value returns the value of a node that is a key.
func (n Node) Value() Node { return Node{n.doc, &n.doc.tokens[n.index+1]} }

// Key returns the key of a node that is the value of an object's member.
func (n Node) Key() Node { return Node{n.doc, &n.doc.tokens[n.index-1]} }

// Decode returns the node as encoding/json would with UseNumber.
func (n Node) Decode() any {
	switch n.Kind() {
	case Object:
		object := map[string]any{}
		for key, value := range n.Members() {
			object[key.Text()] = value.Decode()
		}
		return object
	case Array:
		array := make([]any, 0, n.Len())
		for item := range n.Items() {
			array = append(array, item.Decode())
		}
		return array
	case String:
		return n.Text()
	case Number:
		return json.Number(n.Raw())
	case True, False:
		return n.Kind() == True
	case Missing, Null:
	}
	return nil
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// PointerStep returns a key as one step of a JSON Pointer.
func PointerStep(key string) string { return "/" + pointerEscapes.Replace(key) }

// PointerAt returns the JSON Pointer of the innermost value at a byte offset.
func (n Node) PointerAt(offset int) string {
	for key, value := range n.Members() {
		start, _ := key.Bounds()
		if _, end := value.Bounds(); start <= offset && offset < end {
			return PointerStep(key.Text()) + value.PointerAt(offset)
		}
	}
	index := 0
	for item := range n.Items() {
		if start, end := item.Bounds(); start <= offset && offset < end {
			return "/" + strconv.Itoa(index) + item.PointerAt(offset)
		}
		index++
	}
	return ""
}
