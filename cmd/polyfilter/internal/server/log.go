package server

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strconv"
	"sync"
	"time"
)

// Log passes lines on in batches, which spares a busy server a system call for each request.
type Log struct {
	mutex    sync.Mutex
	buffered *bufio.Writer
	timer    *time.Timer
}

const logDelay = 50 * time.Millisecond

// NewLog returns a log that is at most a twentieth of a second behind. Flush it at the end.
func NewLog(w io.Writer) *Log {
	l := &Log{buffered: bufio.NewWriterSize(w, 32<<10)}
	l.timer = time.AfterFunc(logDelay, l.Flush)
	return l
}

func (l *Log) Write(line []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.buffered.Available() < len(line) { // a line stays whole
		_ = l.buffered.Flush() // the write below returns its error
	}
	if l.buffered.Buffered() == 0 {
		l.timer.Reset(logDelay)
	}
	return l.buffered.Write(line)
}

// Flush writes what is waiting.
func (l *Log) Flush() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	_ = l.buffered.Flush() // there is nowhere else to report to
}

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// logRequest leaves out the headers and the query string, where tokens travel.
func (c Config) logRequest(r *http.Request, status int, start time.Time, took time.Duration) {
	line := slog.NewRecord(start, slog.LevelInfo, "request", 0)
	line.AddAttrs(slog.String("method", r.Method), slog.String("path", r.URL.Path), slog.Int("status", status), slog.Duration("took", took))
	_ = c.Logger.Handler().Handle(r.Context(), line) // as in Flush
}

const idHeader = "X-Request-Id"

type idKey struct{}

var plainID = regexp.MustCompile(`^[\w.:-]{1,64}$`)

// requestID keeps the id that a proxy or a caller has given.
func requestID(r *http.Request) string {
	if id := r.Header.Get(idHeader); plainID.MatchString(id) {
		return id
	}
	return strconv.FormatUint(rand.Uint64()|1<<63, 16)
}

// NewLogger returns a logger that ends each line about a request with its id.
func NewLogger(w io.Writer) *slog.Logger { return slog.New(withID{slog.NewTextHandler(w, nil)}) }

type withID struct{ slog.Handler }

func (h withID) Handle(ctx context.Context, line slog.Record) error {
	if id, ok := ctx.Value(idKey{}).(string); ok {
		line.AddAttrs(slog.String("id", id))
	}
	return h.Handler.Handle(ctx, line)
}
