package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// source is an input, with what is needed to point into it.
type source struct {
	name, text string
	// linesBefore is how many lines of its file come before text.
	linesBefore int
	// warning is about the text's encoding.
	warning *ir.Error
}

const argumentName = "<argument>"

var maxInput = ir.Limits{}.WithDefaults().InputBytes

func tooLarge(maximum int) *ir.Error {
	return readkit.LimitError(ir.Span{}, "InputBytes", "the input has more than %d bytes", maximum)
}

// input is an open file, standard input, or the argument.
type input struct {
	name string
	io.ReadCloser
}

func (a *app) openFile(path string) (input, error) {
	if path == "" || path == "-" {
		return input{"<stdin>", io.NopCloser(a.stdin)}, nil
	}
	file, err := os.Open(path)
	return input{path, file}, err
}

func (a *app) openFilter(args []string) (input, error) {
	switch {
	case len(args) == 1 && args[0] != "-":
		return input{argumentName, io.NopCloser(strings.NewReader(args[0]))}, nil
	case len(args) == 0 && a.file == "" && isTerminal(a.stdin):
		return input{}, errors.New("give a filter as the argument, with --file, or on standard input")
	}
	return a.openFile(a.file)
}

// use calls read with the input as text, and closes it.
func (in input) use(read func(*bufio.Reader) error) error {
	defer func() { _ = in.Close() }() // it was only read
	text, err := textfile.Open(in)
	if err != nil {
		return err
	}
	return read(text)
}

func (a *app) readAll(in input, maximum int) (source, error) {
	s := source{name: in.name}
	err := in.use(func(r *bufio.Reader) error {
		text, err := io.ReadAll(io.LimitReader(r, int64(maximum)+1))
		switch {
		case err != nil:
			return fmt.Errorf("reading %s: %w", in.name, err)
		case len(text) > maximum:
			return tooLarge(maximum)
		}
		return a.decode(&s, text)
	})
	return s, err
}

func (a *app) decode(s *source, text []byte) error {
	text, warning, err := textfile.Repair(text)
	s.text, s.warning = string(text), warning
	if warning != nil && a.strict {
		return warning
	}
	return err
}
