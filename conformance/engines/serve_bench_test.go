package engines

import (
	"context"
	dbsql "database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	benchmarkClients = 64
	benchmarkPool    = 16
)

// byHand answers one request of EVRYTHNG's with fixed SQL, as a user would write it without polyfilter.
// With scalarsOnly, it has the four columns that need no decoding.
func byHand(db *dbsql.DB, scalarsOnly bool) http.HandlerFunc {
	statement := "SELECT id, name, weight, seen, tags, metadata FROM assets WHERE name = $1 ORDER BY id LIMIT 31"
	if scalarsOnly {
		statement = strings.Replace(statement, ", tags, metadata", "", 1)
	}
	type asset struct {
		ID       int64           `json:"id"`
		Name     string          `json:"name"`
		Weight   float64         `json:"weight"`
		Seen     int64           `json:"seen"`
		Tags     []string        `json:"tags,omitzero"`
		Metadata json.RawMessage `json:"metadata,omitzero"`
	}
	typeMaps := sync.Pool{New: func() any { return pgtype.NewMap() }}
	find := func(ctx context.Context, name string) (assets []asset, err error) {
		rows, err := db.QueryContext(ctx, statement, name)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, rows.Err(), rows.Close()) }()
		arrays := typeMaps.Get().(*pgtype.Map)
		defer typeMaps.Put(arrays)
		for err == nil && rows.Next() {
			var a asset
			if scalarsOnly {
				err = rows.Scan(&a.ID, &a.Name, &a.Weight, &a.Seen)
			} else {
				err = rows.Scan(&a.ID, &a.Name, &a.Weight, &a.Seen, arrays.SQLScanner(&a.Tags), &a.Metadata)
			}
			assets = append(assets, a)
		}
		return assets, err
	}
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 10*time.Second)
		defer cancel()
		assets, err := find(ctx, strings.TrimPrefix(r.URL.Query().Get("filter"), "name="))
		if err != nil {
			http.Error(w, "failed", http.StatusInternalServerError)
			return
		}
		if len(assets) > 30 {
			assets = assets[:30]
			w.Header().Set("Link", fmt.Sprintf(`<http://%s%s&after=%d>; rel="next"`, r.Host, r.URL, assets[29].ID))
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(assets)
	}
}

// serveByHand is the test binary's work when BenchmarkServe starts it as a process of its own.
func serveByHand(address string) error {
	db, err := dbsql.Open("pgx", address)
	if err != nil {
		return err
	}
	db.SetMaxOpenConns(benchmarkPool)
	db.SetMaxIdleConns(benchmarkPool)
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Println("listening on http://" + listener.Addr().String())
	return http.Serve(listener, byHand(db, os.Args[1] == "four-scalars"))
}

const byHandVariable = "POLYFILTER_SERVE_BY_HAND"

// load sends a round of requests from all the clients at once.
func (s serving) load(b *testing.B, client *http.Client) {
	const requests = 3000
	var sent atomic.Int64
	var clients sync.WaitGroup
	for range benchmarkClients {
		clients.Go(func() {
			for i := sent.Add(1); i <= requests; i = sent.Add(1) {
				request, _ := http.NewRequestWithContext(b.Context(), http.MethodGet, fmt.Sprint(s.url, "/thngs?filter=name%3DSensor%20", i), nil)
				response, err := client.Do(request)
				if !assert.NoError(b, err) {
					return
				}
				_, err = io.Copy(io.Discard, response.Body)
				if err = errors.Join(err, response.Body.Close()); err != nil || response.StatusCode != http.StatusOK {
					b.Error(response.Status, err)
				}
			}
		})
	}
	clients.Wait()
}

// BenchmarkServe gives the command's requests a second over those of a hand-written handler.
func BenchmarkServe(b *testing.B) {
	e := plainPostgres(b)
	fillAssets(b, e, *benchmarkRows)
	address := postgresURL(b, e)
	b.Run("six-columns", func(b *testing.B) { compareServers(b, address, strings.Replace(assetsSchema, "order: [seen]", "", 1)) })
	b.Run("four-scalars", func(b *testing.B) {
		compareServers(b, address, regexp.MustCompile(`order: \[seen\]|(?m)^ *(tags|metadata):.*`).ReplaceAllString(assetsSchema, ""))
	})
}

func compareServers(b *testing.B, address, schema string) {
	ours := serve(b, "--data", address, "--connections", fmt.Sprint(benchmarkPool), "--schema", fileWith(b, schema))
	handWritten := exec.CommandContext(b.Context(), os.Args[0], path.Base(b.Name()))
	handWritten.Env = append(os.Environ(), byHandVariable+"="+address)
	theirs := started(b, handWritten)
	_, want := theirs.send(b, "/thngs?filter=name%3DSensor%207", "")
	_, got := ours.send(b, "/thngs?filter=name%3DSensor%207", "")
	require.JSONEq(b, want, got)

	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: benchmarkClients}}
	ours.load(b, client)
	theirs.load(b, client)
	warm := peakMiB(ours.process)
	b.ReportMetric(byTurns(b, func() { theirs.load(b, client) }, func() { ours.load(b, client) }), "x-hand-written")
	b.ReportMetric(warm, "MiB-at-first")
	b.ReportMetric(peakMiB(ours.process), "MiB-at-last")
}
