package engines

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
)

var megabytes = flag.Int("megabytes", 1000, "size of the file of BenchmarkMatch")

// The reference filter, for polyfilter and for each peer.
const (
	inSiemens = `{"name":"Pump 7","weight":{"gte":10,"lt":500},"or":{"site":{"in":["Oslo","Basel"]},"rank":{"gt":3}}}`
	inExpr    = `name == "Pump 7" && weight >= 10 && weight < 500 && (site == "Oslo" || site == "Basel" || rank > 3)`
	inJQ      = `select(.name == "Pump 7" and .weight >= 10 and .weight < 500 and (.site == "Oslo" or .site == "Basel" or .rank > 3))`
)

// sample returns a record of about 250 bytes. Every second one gets past the filter's first test.
func sample(i int) []byte {
	return fmt.Appendf(nil, `{"id":%d,"name":"Pump %d","description":"Circulation pump in hall %d, serviced each spring","weight":%d.5,"site":%q,"rank":%d,`+
		`"online":%t,"tags":["wet","line-%d"],"metadata":{"vendor":"Norvik","serial":"SN-%08d"},"createdTime":%d}`,
		i, 7+i%2, i%40, i*37%2000, []string{"Oslo", "Basel", "Turku", "Graz", "Lyon"}[i%5], i%7, i%3 == 0, i%9, i, 1700000000000+i)
}

func BenchmarkPredicate(b *testing.B) {
	records := make([]map[string]any, 1000)
	for i := range records {
		require.NoError(b, json.Unmarshal(sample(i), &records[i]))
	}
	schema, err := polyfilter.ParseSchema([]byte("fields: {name: string, weight: float, site: string, rank: int}"))
	require.NoError(b, err)
	tr, err := polyfilter.New(schema)
	require.NoError(b, err)
	q, err := tr.Parse(b.Context(), polyfilter.Siemens, []byte(inSiemens))
	require.NoError(b, err)
	filter, err := memory.Compile(q)
	require.NoError(b, err)
	program, err := expr.Compile(inExpr, expr.Env(records[0]), expr.AsBool())
	require.NoError(b, err)

	var machine vm.VM // reused, which is expr's fastest way
	var ours, theirs int
	speedup := byTurns(b, func() {
		for _, record := range records {
			if holds, _ := machine.Run(program, record); holds == true {
				theirs++
			}
		}
	}, func() {
		for _, record := range records {
			if filter.Match(record) {
				ours++
			}
		}
	})
	require.Equal(b, theirs, ours)
	b.ReportMetric(speedup, "x-as-fast-as-expr")
}

func BenchmarkMatch(b *testing.B) {
	path := filepath.Join(b.TempDir(), "records.jsonl")
	file, err := os.Create(path)
	require.NoError(b, err)
	w := bufio.NewWriter(file)
	for i, size := 0, 0; size < *megabytes*1e6; i++ {
		n, _ := w.Write(append(sample(i), '\n')) // Flush returns the error
		size += n
	}
	require.NoError(b, errors.Join(w.Flush(), file.Close()))
	polyfilter := binary(b)
	var ours, theirs []byte
	var peak float64
	speedup := byTurns(b, func() { theirs, _ = digestOf(b, "jq", "-c", inJQ, path) }, func() { ours, peak = digestOf(b, polyfilter, "match", "--data", path, inSiemens) })
	require.Equal(b, theirs, ours)
	b.ReportMetric(speedup, "x-as-fast-as-jq")
	b.ReportMetric(peak, "peak-MiB")
}

// digestOf returns a hash of a command's output, and its peak resident memory.
func digestOf(b *testing.B, name string, args ...string) (digest []byte, peak float64) {
	command, hash := exec.CommandContext(b.Context(), name, args...), sha256.New()
	command.Stdout = hash
	require.NoError(b, command.Start())
	ended := make(chan error)
	go func() { ended <- command.Wait() }()
	for {
		select {
		case err := <-ended:
			require.NoError(b, err)
			return hash.Sum(nil), peak
		case <-time.After(20 * time.Millisecond):
			peak = max(peak, peakMiB(command))
		}
	}
}

// peakMiB reads /proc, since rusage would count this process's memory at the fork.
func peakMiB(command *exec.Cmd) float64 {
	status, _ := os.ReadFile(fmt.Sprint("/proc/", command.Process.Pid, "/status"))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib float64
	_, _ = fmt.Sscan(rest, &kib) // a process that has ended has none
	return kib / 1024
}
