package database

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// A connection keeps at most so many prepared statements, each of at most so many bytes.
const (
	cachedStatements     = 256
	cachedStatementBytes = 2 << 10
)

// postgresConnector makes connections that keep a prepared statement only where that is safe and small.
type postgresConnector struct{ driver.Connector }

func (c postgresConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	own, _ := conn.(*stdlib.Conn)
	// A pooler makes up the process id that it gives at the start, and may send each statement to another process.
	var process uint32
	if err := own.Conn().QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeExec).Scan(&process); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return postgresConn{own, process != own.Conn().PgConn().PID()}, nil
}

type postgresConn struct {
	*stdlib.Conn
	isPooled bool
}

func (c postgresConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.isPooled || len(query) > cachedStatementBytes {
		args = slices.Insert(args, 0, driver.NamedValue{Value: pgx.QueryExecModeExec})
	}
	return c.Conn.QueryContext(ctx, query, args)
}
