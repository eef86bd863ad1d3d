package gateway

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// spool holds a response's records until all are known to be right. The database is
// then never kept waiting for a slow reader, and no caller gets a page that is cut off.
//
// All spools share a budget of memory. One that finds it used up goes on in a temporary file.
type spool struct {
	chunks []*[chunkBytes]byte
	file   *os.File
	size   int64
}

const (
	chunkBytes   = 32 << 10
	budgetChunks = 32 << 20 / chunkBytes
	maxPageBytes = 256 << 20
)

var (
	chunksInUse atomic.Int64
	freeChunks  = sync.Pool{New: func() any { return new([chunkBytes]byte) }}
)

var errLargePage = &ir.Error{Code: ir.CodeLimit, Message: "the page has more than 256 MiB; ask for fewer records or fields"}

func (s *spool) inMemory() int64 { return int64(len(s.chunks)) * chunkBytes }

func (s *spool) write(text []byte) error {
	if s.size+int64(len(text)) > maxPageBytes {
		return errLargePage
	}
	for len(text) > 0 && s.file == nil {
		if s.size == s.inMemory() {
			if err := s.grow(); err != nil {
				return err
			}
			continue
		}
		n := copy(s.chunks[len(s.chunks)-1][s.size%chunkBytes:], text)
		s.size, text = s.size+int64(n), text[n:]
	}
	if len(text) == 0 {
		return nil
	}
	n, err := s.file.Write(text)
	s.size += int64(n)
	return noRoom(err)
}

// grow always grants a first chunk, so that small pages never need a file.
func (s *spool) grow() (err error) {
	if chunksInUse.Add(1) <= budgetChunks || len(s.chunks) == 0 {
		chunk, _ := freeChunks.Get().(*[chunkBytes]byte)
		s.chunks = append(s.chunks, chunk)
		return nil
	}
	chunksInUse.Add(-1)
	if s.file, err = os.CreateTemp("", "polyfilter-page-"); err == nil {
		_ = os.Remove(s.file.Name()) // so that nothing is left after a crash, where the system allows it
	}
	return noRoom(err)
}

func noRoom(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: there is no room for a large page: %w", stores.ErrUnavailable, err)
}

// copyTo writes the bytes from start up to end.
func (s *spool) copyTo(w io.Writer, start, end int64) error {
	for start < min(end, s.inMemory()) {
		part := s.chunks[start/chunkBytes][start%chunkBytes:]
		n, err := w.Write(part[:min(int64(len(part)), end-start)])
		if err != nil {
			return err
		}
		start += int64(n)
	}
	if start == end {
		return nil
	}
	_, err := io.Copy(w, io.NewSectionReader(s.file, start-s.inMemory(), end-start))
	return err
}

func (s *spool) close() {
	chunksInUse.Add(-int64(len(s.chunks)))
	for _, chunk := range s.chunks {
		freeChunks.Put(chunk)
	}
	if s.file != nil {
		_, _ = s.file.Close(), os.Remove(s.file.Name()) // it was only needed until now
	}
}
