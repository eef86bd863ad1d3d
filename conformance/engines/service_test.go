package engines

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheExampleService(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE devices (id bigserial PRIMARY KEY, name varchar(40), battery_level smallint, secret text)",
		"INSERT INTO devices (name, battery_level, secret) SELECT 'Pump ' || i, nullif(i, 2), 'x' FROM generate_series(1, 5) AS i")
	program := filepath.Join(t.TempDir(), "service")
	outputOf(t, "go", "build", "-C", "../..", "-o", program, "./examples/service")
	free, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, free.Close())

	service := exec.CommandContext(t.Context(), program)
	service.Env = append(os.Environ(), "DATABASE_URL="+postgresURL(t, e), "ADDRESS="+free.Addr().String())
	service.Stderr = os.Stderr
	require.NoError(t, service.Start())
	t.Cleanup(func() { _ = service.Wait() }) // the context has ended it
	s := serving{url: "http://" + free.Addr().String()}
	require.Eventually(t, func() bool {
		_, err := roundTrip(s.request(t.Context(), "/v1/devices", ""))
		return err == nil
	}, 20*time.Second, 20*time.Millisecond)

	_, page := s.send(t, "/v1/devices?filter=pump+NOT+battery>2&order_by=id+desc", "")
	assert.JSONEq(t, `{"devices":[{"id":2,"name":"Pump 2"},{"id":1,"name":"Pump 1","battery":1}],"totalSize":2}`, page)
}
