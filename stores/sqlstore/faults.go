package sqlstore

import (
	"context"
	dbsql "database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/live"
)

// classify marks a driver's error if the server or the connection, and not the statement, is at fault.
func (c *connection) classify(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case isTimeLimit(err):
		return fmt.Errorf("%w: %w", context.DeadlineExceeded, err)
	case postgresState(err) == stalePlan:
		return fmt.Errorf("%w: %w", live.ErrChanged, err)
	case c.isPassing(ctx, err):
		return fmt.Errorf("%w: %w", stores.ErrUnavailable, err)
	}
	return err
}

// stalePlan is PostgreSQL's state for a prepared statement whose columns have changed their types.
const stalePlan = "0A000"

func postgresState(err error) string {
	var coded interface{ SQLState() string }
	if errors.As(err, &coded) {
		return coded.SQLState()
	}
	return ""
}

// isTimeLimit reports whether the server's own limit has ended a statement.
func isTimeLimit(err error) bool {
	const postgresCanceled, mySQLTimeout, mariaDBTimeout = "57014", 3024, 1969
	return postgresState(err) == postgresCanceled || errorNumber(err) == mySQLTimeout || errorNumber(err) == mariaDBTimeout
}

// The errors that pass: a lost or killed connection, too many of them, a server that stops or starts, and a lock.
var (
	passingStates  = []string{"08", "53", "57P", "55P03", "40001", "40P01"}
	passingNumbers = []uint64{1040, 1053, 1203, 1205, 1213, 1226, 1317, 1927, 3169, 4031}
)

func (c *connection) isPassing(ctx context.Context, err error) bool {
	if state := postgresState(err); state != "" {
		return slices.ContainsFunc(passingStates, func(start string) bool { return strings.HasPrefix(state, start) })
	}
	if number := errorNumber(err); number != 0 {
		return slices.Contains(passingNumbers, number)
	}
	var sqliteErr interface{ Code() int }
	if errors.As(err, &sqliteErr) {
		const busy, locked = 5, 6
		return sqliteErr.Code()&0xFF == busy || sqliteErr.Code()&0xFF == locked
	}
	var network net.Error
	if errors.Is(err, driver.ErrBadConn) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || errors.As(err, &network) {
		return true
	}
	if slices.Contains([]string{"invalid connection", "database is locked"}, err.Error()) { // two drivers give no more than that
		return true
	}
	pool, isPool := c.db.(*dbsql.DB)
	return isPool && pool.PingContext(ctx) != nil
}
