package sqlstore

import (
	"context"
	"crypto/rand"
	dbsql "database/sql"
	"time"

	"github.com/polyfilter/polyfilter/backends/sql"
)

// Each engine needs help of its own to stop a statement when its context ends.

// PostgreSQL heeds no cancel while it compiles a statement, which takes seconds for a long one.
const longStatementBytes = 4 << 10

func (postgres) run(ctx context.Context, db *connection, statement sql.Fragment, _ bool, each func([]any) error) error {
	pool, canBegin := db.db.(interface {
		BeginTx(context.Context, *dbsql.TxOptions) (*dbsql.Tx, error)
	})
	if len(statement.SQL) < longStatementBytes || !canBegin || db.turn != nil {
		return db.query(ctx, statement.SQL, statement.Args, each)
	}
	tx, err := pool.BeginTx(ctx, &dbsql.TxOptions{ReadOnly: true})
	if err != nil {
		return db.classify(ctx, err)
	}
	defer func() { _ = tx.Rollback() }() // it has only read
	if _, err := tx.ExecContext(ctx, "SET LOCAL jit = off"); err != nil {
		return db.classify(ctx, err)
	}
	return (&connection{db: tx}).query(ctx, statement.SQL, statement.Args, each)
}

// run kills the statement from another connection, since the server goes on after its client has gone.
func (mysql) run(ctx context.Context, db *connection, statement sql.Fragment, _ bool, each func([]any) error) error {
	if db.turn != nil || ctx.Done() == nil {
		return db.query(ctx, mariaDBSettings+statement.SQL, statement.Args, each)
	}
	mark := "/* " + rand.Text() + " */ "
	err := db.query(ctx, mark+mariaDBSettings+statement.SQL, statement.Args, each)
	if err != nil && ctx.Err() != nil {
		go killMarked(context.WithoutCancel(ctx), db, mark)
	}
	return err
}

// killMarked looks twice, since the statement may still be on its way.
func killMarked(ctx context.Context, db *connection, mark string) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	for range 2 {
		running, _ := firstCells(texts(ctx, db, "SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE ?", mark+"%"))
		for _, id := range running {
			_, _ = texts(ctx, db, "KILL "+id) // it may have ended by itself
		}
		if running != nil {
			return
		}
		time.Sleep(200 * time.Millisecond)
	}
}

// run has all the work done before the first row, since a driver may interrupt only that step.
func (sqlite) run(ctx context.Context, db *connection, statement sql.Fragment, isPage bool, each func([]any) error) error {
	_, hasDeadline := ctx.Deadline()
	if hasDeadline || isPage && ctx.Done() != nil {
		statement.SQL = "WITH _found AS MATERIALIZED (" + statement.SQL + ") SELECT * FROM _found"
	}
	return db.query(ctx, statement.SQL, statement.Args, each)
}
