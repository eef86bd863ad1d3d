package cli

import (
	"fmt"
	"io"
	"time"
)

// statusLine shows progress in place, and only on a terminal.
type statusLine struct {
	// terminal is nil if standard error is none.
	terminal io.Writer
	text     string
	since    time.Time
}

func (a *app) newStatusLine() *statusLine {
	line := &statusLine{since: time.Now()}
	if isTerminal(a.stderr) {
		line.terminal = a.stderr
	}
	return line
}

func (l *statusLine) show(text string) {
	if l.terminal != nil && text != l.text {
		_, _ = fmt.Fprintf(l.terminal, "\r%-*s\r", len(l.text), text) // progress is not worth an error
	}
	l.text, l.since = text, time.Now()
}

func (l *statusLine) recordsRead(n int64) {
	if l.terminal != nil && time.Since(l.since) >= tick {
		l.show(fmt.Sprint(n, " records read"))
	}
}
