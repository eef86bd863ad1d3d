package database

import (
	dbsql "database/sql"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/backends/sql"
)

func TestABusyConnectionIsReplacedInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, err := dbsql.Open("sqlite", ":memory:")
		require.NoError(t, err)
		source := sqlSource(db, sql.SQLite, Options{Connections: 1})
		for range connectionLife/time.Second + 2 {
			require.NoError(t, source.Ping(t.Context()))
			time.Sleep(time.Second)
		}
		assert.EqualValues(t, 1, source.Pool().MaxLifetimeClosed)
		require.NoError(t, source.Close())
	})
}
