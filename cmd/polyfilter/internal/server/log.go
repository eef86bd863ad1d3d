package server

import (
	"bufio"
	"io"
	"log/slog"
	"net/http"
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

// logged leaves out the headers and the query string, where tokens travel.
func (c Config) logged(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, written := time.Now(), &statusWriter{w, http.StatusOK}
		next.ServeHTTP(written, r)
		line := slog.NewRecord(start, slog.LevelInfo, "request", 0)
		line.AddAttrs(slog.String("method", r.Method), slog.String("path", r.URL.Path),
			slog.Int("status", written.status), slog.Duration("took", time.Since(start)))
		_ = c.Logger.Handler().Handle(r.Context(), line) // as in Flush
	})
}
