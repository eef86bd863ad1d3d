package sqlstore

import (
	"context"
	dbsql "database/sql"
	"database/sql/driver"
	"fmt"
	"os"
	"time"
)

// databaseFile is the file that a database is kept in. The zero value is none.
type databaseFile struct {
	path string
	info os.FileInfo
}

// isReplaced reports whether another file has taken the name. Open connections then still read the old one.
func (f databaseFile) isReplaced() bool {
	if f.info == nil {
		return false
	}
	now, err := os.Stat(f.path)
	return err == nil && !os.SameFile(f.info, now)
}

// followFile finds the file at the first look, and later moves the pool over to one that has replaced it.
func (w *watcher) followFile(ctx context.Context) error {
	statement := w.engine.traits().fileQuery
	if w.first == nil && statement != "" {
		paths, err := firstCells(texts(ctx, w.db, statement))
		if len(paths) > 0 {
			w.file.path = paths[0]
			w.file.info, _ = os.Stat(w.file.path) // a database in memory has none
		}
		return err
	}
	if !w.file.isReplaced() {
		return nil
	}
	info, err := os.Stat(w.file.path)
	if err != nil {
		return err
	}
	p, isPool := w.db.db.(pool)
	if !isPool {
		return fmt.Errorf("sqlstore: %s was replaced, and the connection still reads the old file; connect again", w.file.path)
	}
	if err := closeConnections(ctx, p); err != nil {
		return fmt.Errorf("sqlstore: %s was replaced, and a connection to the old file is still in use: %w", w.file.path, err)
	}
	w.file.info, w.samples = info, nil
	return nil
}

type pool interface {
	Stats() dbsql.DBStats
	Conn(context.Context) (*dbsql.Conn, error)
}

// closeConnections closes each of a pool's connections as soon as it is idle.
func closeConnections(ctx context.Context, p pool) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	for stats := p.Stats(); stats.OpenConnections > 0; stats = p.Stats() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if stats.Idle == 0 {
			time.Sleep(time.Millisecond)
			continue
		}
		conn, err := p.Conn(ctx)
		if err != nil {
			return err
		}
		_ = conn.Raw(func(any) error { return driver.ErrBadConn }) // the pool closes a connection that gives this error
	}
	return nil
}
