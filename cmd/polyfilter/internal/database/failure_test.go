package database

import (
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFailureToConnectSaysWhatToChange(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "ApiKey a+b==" {
			w.WriteHeader(http.StatusUnauthorized)
		} else if r.URL.Path != "/" {
			http.Error(w, `{"error":{"reason":"action [indices:admin/mappings/get] is unauthorized"}}`, http.StatusForbidden)
		}
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	host := strings.TrimPrefix(server.URL, "https://")

	for address, want := range map[string]string{
		server.URL:                            "add ?ca_file=FILE",
		server.URL + "?ca_file=" + authority:  "the API key",
		server.URL + "?cafile=x":              `no option "cafile"; did you mean "ca_file"?`,
		"mongodb://" + host + "/db?tls=true":  "add ?tlsCAFile=FILE",
		"mongodb://" + host + "/db?tls=maybe": `the option "tls"`,
		"postgres://" + host + "/?sslmode=on": `the option "sslmode"`,
	} {
		_, err := Connect(t.Context(), address, Options{Connections: 1})
		assert.ErrorContains(t, err, want, address)
	}

	t.Setenv("ELASTIC_API_KEY", "a+b==")
	source, err := Connect(t.Context(), server.URL+"?ca_file="+authority, Options{Connections: 1})
	require.NoError(t, err)
	_, err = source.Describe(t.Context(), "logs")
	assert.ErrorContains(t, err, "view_index_metadata on logs; Elasticsearch says (status 403): action [indices:admin/mappings/get]")
	assert.NoError(t, source.Close())
}
