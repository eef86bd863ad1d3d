package main

import (
	dbsql "database/sql"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACallerSeesOnlyTheirTenant(t *testing.T) {
	db, err := dbsql.Open("sqlite", filepath.Join(t.TempDir(), "plant.db"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	_, err = db.ExecContext(t.Context(), "CREATE TABLE assets (id INTEGER PRIMARY KEY, name TEXT, tenant TEXT); INSERT INTO assets VALUES (1, 'Pump', 'north'), (2, 'Pump', 'south')")
	require.NoError(t, err)
	handler, err := routes(t.Context(), db)
	require.NoError(t, err)
	for token, want := range map[string]string{"Bearer demo": `{"assets":[{"id":1,"name":"Pump"}]}`, "": `"status":401`} {
		request, response := httptest.NewRequestWithContext(t.Context(), "GET", `/assets?filter={"name":"Pump"}`, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", token)
		handler.ServeHTTP(response, request)
		assert.Contains(t, response.Body.String(), want)
	}
}
