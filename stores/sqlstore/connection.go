package sqlstore

import (
	"cmp"
	"context"
	dbsql "database/sql"
	"errors"
	"slices"
	"sync"
)

// connection runs statements on a DB for any number of goroutines.
//
// A single connection can have only one open result. A statement that finds one
// there reads the rest of it into memory, so that nobody waits for another
// caller, and a caller may ask again while it reads.
type connection struct {
	db DB
	// turn holds a token while a single connection is in use. It is nil for a pool.
	turn chan struct{}
	open *result
}

func newConnection(db DB) *connection {
	if _, isPool := db.(interface{ Stats() dbsql.DBStats }); isPool {
		return &connection{db: db}
	}
	return &connection{db: db, turn: make(chan struct{}, 1)}
}

// query calls each with the cells of every row, which are valid until it returns.
func (c *connection) query(ctx context.Context, statement string, args []any, each func(cells []any) error) error {
	rows, err := c.start(ctx, statement, args)
	if err != nil {
		return c.classify(ctx, err)
	}
	defer rows.close()
	for {
		cells, err := rows.next()
		if errors.Is(err, errNoMoreRows) {
			return nil
		}
		if err != nil {
			return c.classify(ctx, err)
		}
		if err := each(cells); err != nil {
			return err
		}
	}
}

func (c *connection) start(ctx context.Context, statement string, args []any) (*result, error) {
	if c.turn == nil {
		return c.send(ctx, statement, args)
	}
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if c.open != nil {
		c.open.readAhead()
	}
	rows, err := c.send(ctx, statement, args)
	c.open = rows
	return rows, err
}

func (c *connection) send(ctx context.Context, statement string, args []any) (*result, error) {
	rows, err := c.db.QueryContext(ctx, statement, args...) //nolint:rowserrcheck // result.read checks it
	if err != nil {
		return nil, err
	}
	columns, err := rows.Columns()
	if err != nil {
		return nil, errors.Join(err, rows.Close()) //nolint:sqlclosecheck // otherwise the result closes them
	}
	r := &result{rows: rows, cells: make([]any, len(columns)), targets: make([]any, len(columns))}
	for i := range r.cells {
		r.targets[i] = &r.cells[i]
	}
	return r, nil
}

var errNoMoreRows = errors.New("no more rows")

// result is the rows of one statement.
type result struct {
	mutex          sync.Mutex
	rows           *dbsql.Rows
	cells, targets []any
	// ahead holds the rows that were read to free the connection.
	ahead [][]any
	// end says why no more can be read.
	end error
}

func (r *result) next() ([]any, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.ahead) > 0 {
		cells := r.ahead[0]
		r.ahead = r.ahead[1:]
		return cells, nil
	}
	if !r.read() {
		return nil, r.end
	}
	return r.cells, nil
}

// read reports whether it has put another row into the cells.
func (r *result) read() bool {
	switch {
	case r.end != nil:
	case r.rows.Next():
		r.end = r.rows.Scan(r.targets...)
	default:
		r.end = cmp.Or(r.rows.Err(), r.rows.Close(), errNoMoreRows)
	}
	return r.end == nil
}

func (r *result) readAhead() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.cells = make([]any, len(r.cells)) // the reader may still be using the old ones
	for i := range r.cells {
		r.targets[i] = &r.cells[i]
	}
	for r.read() {
		r.ahead = append(r.ahead, slices.Clone(r.cells))
	}
	_ = r.rows.Close() // read has kept any error
}

func (r *result) close() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	_ = r.rows.Close() // the reader has all the rows that it wants
	r.ahead, r.end = nil, cmp.Or(r.end, errNoMoreRows)
}
