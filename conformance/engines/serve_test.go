package engines

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// serving is a running "polyfilter serve".
type serving struct {
	url     string
	process *exec.Cmd
	log     *os.File
	// token is sent with each request.
	token string
}

func serve(t testing.TB, args ...string) serving {
	return started(t, exec.CommandContext(t.Context(), binary(t), append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...))
}

func (s serving) logged(t testing.TB) string {
	text, err := os.ReadFile(s.log.Name())
	require.NoError(t, err)
	return string(text)
}

func (s serving) as(token string) serving {
	s.token = token
	return s
}

// request posts a body, or with none gets the path.
func (s serving) request(ctx context.Context, path, body string) *http.Request {
	method := "POST"
	if body == "" {
		method = "GET"
	}
	request, _ := http.NewRequestWithContext(ctx, method, s.url+path, strings.NewReader(body))
	request.Header.Set("Authorization", s.token)
	return request
}

type reply struct {
	status int
	header http.Header
	body   string
}

var loopbackClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}

func roundTrip(request *http.Request) (reply, error) {
	response, err := loopbackClient.Do(request)
	if err != nil {
		return reply{}, err
	}
	text, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, string(text)}, errors.Join(err, response.Body.Close())
}

func (s serving) send(t testing.TB, path, body string) (status int, answer string) {
	got, err := roundTrip(s.request(t.Context(), path, body))
	if err != nil {
		time.Sleep(100 * time.Millisecond) // for the log to catch up
		require.NoError(t, err, s.logged(t))
	}
	return got.status, got.body
}

func (s serving) waitForLog(t testing.TB, text string) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) { assert.Contains(c, s.logged(t), text) }, 20*time.Second, 20*time.Millisecond)
}

// metrics needs a server with --metrics.
func (s serving) metrics(t testing.TB) string {
	_, text := serving{url: regexp.MustCompile(`metrics at (\S+)`).FindStringSubmatch(s.logged(t))[1], log: s.log}.send(t, "", "")
	return text
}

func (s serving) metric(t testing.TB, name string) (value float64) {
	_, rest, _ := strings.Cut(s.metrics(t), "\n"+name+" ")
	_, err := fmt.Sscan(rest, &value)
	require.NoError(t, err, name)
	return value
}

func fileWith(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "file.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestACursorWalkThroughTheServerGivesEachRowOnce(t *testing.T) {
	onEachNativeTable(t, func(t *testing.T, e existing) {
		s, table := serve(t, "--data", e.address, "--table", e.name), e.inferred(t)
		require.NoError(t, table.CheckWalks(t.Context(), 3, func(q *ir.Query) (stores.Page, error) {
			var position string
			if q.After != nil {
				position = cursor.Encode(nil, q, q.After) // the one that the server gave, which the walk has opened
			}
			order := "asc"
			if q.Sort[0].Descending {
				order = "desc"
			}
			status, answer := s.send(t, "/api/v1/projects/p/assets/list", fmt.Sprintf(`{"limit":3,"cursor":%q,"sort":[{"property":[%q],"order":%q}]}`, position, q.Sort[0].Path.Field.Name, order))
			var page struct {
				Items      []json.RawMessage
				NextCursor string
			}
			if status == http.StatusUnprocessableEntity {
				return stores.Page{}, &ir.Error{Code: ir.CodeInexpressible, Message: answer}
			}
			require.Equal(t, http.StatusOK, status, "%s", regexp.MustCompile(`.*ERROR.*`).FindString(s.logged(t)))
			require.NoError(t, json.Unmarshal([]byte(answer), &page))
			return stores.Page{Records: page.Items, More: page.NextCursor != "", Next: page.NextCursor}, nil
		}))
	})
}

func TestTheServerRecoversWhenItsDatabaseRestarts(t *testing.T) {
	for engine, create := range map[string]func(testing.TB, []nativeColumn, int) existing{"postgres": inPostgres, "mysql": mySQL.existing, "mariadb": mariaDB.existing} {
		t.Run(engine, func(t *testing.T) {
			if isUsers(engine) {
				t.Skip("only a server that the tests started is restarted")
			}
			e := create(t, nil, 3)
			s := serve(t, "--data", e.address, "--table", e.name)
			answers := func(want int) {
				for _, path := range []string{"/thngs", "/healthz"} {
					status, answer := s.send(t, path, "")
					assert.Equal(t, want, status, answer)
					assert.NotContains(t, answer, "127.0.0.1")
				}
			}
			answers(http.StatusOK)
			require.NoError(t, running[engine].Restart(t.Context(), func() { answers(http.StatusServiceUnavailable) }))
			answers(http.StatusOK)
		})
	}
}

func TestTheServerStopsGracefully(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE numbers (id bigint PRIMARY KEY)", "INSERT INTO numbers VALUES (1)")
	s := serve(t, "--data", postgresURL(t, e), "--table", "numbers")
	lock, err := e.DB.BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = lock.ExecContext(t.Context(), "LOCK TABLE numbers")
	require.NoError(t, err)
	go func() {
		assert.Eventually(t, func() bool { return firstCell(t, e.DB, "SELECT count(*) FROM pg_locks WHERE NOT granted") != "0" }, time.Minute, 10*time.Millisecond)
		assert.NoError(t, s.process.Process.Signal(os.Interrupt))
		assert.Eventually(t, func() bool { return strings.Contains(s.logged(t), "stopping") }, time.Minute, 10*time.Millisecond)
		assert.NoError(t, lock.Rollback())
	}()
	_, answer := s.send(t, "/thngs", "")
	assert.JSONEq(t, `[{"id":1}]`, answer)
	assert.NoError(t, s.process.Wait())
}

func started(t testing.TB, process *exec.Cmd) serving {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	process.Stderr = log
	stdout, err := process.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, process.Start())
	t.Cleanup(func() { _, _ = process.Wait(), log.Close() }) // the test's context kills it
	line, err := bufio.NewReader(stdout).ReadString('\n')
	s := serving{url: strings.TrimSpace(strings.TrimPrefix(line, "listening on ")), process: process, log: log}
	require.NoError(t, err, s.logged(t))
	return s
}
