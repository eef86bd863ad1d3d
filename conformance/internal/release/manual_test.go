package release

import (
	"bufio"
	dbsql "database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter/conformance/internal/golden"
)

// The manual's fenced blocks are run by their kind:
//
//	console          each "$ " line is run in bash, and prints what follows it
//	go               the body of a function that returns an error, and prints its "// Output:" lines
//	KIND title=NAME  a file for the commands after it on the page, or declarations for its snippets
//	sh               commands that are too slow for here, so .ci/run must have each
var fenced = regexp.MustCompile("(?ms)^```(\\w+)(?: title=(\\S+))?\n(.*?)^```$")

// A "$ polyfilter serve" runs until the end of its page, and each page has the database of examples/plant.sql.

const documentedAddress = "http://127.0.0.1:8080"

type page struct {
	*testing.T
	dir, bin string
	// server is the address of the page's server, and declarations its Go code outside functions.
	server, declarations string
}

func TestManual(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("the manual's commands are for bash")
	}
	bin := t.TempDir()
	goTool(t, "build", "-o", bin, "./cmd/polyfilter")
	files, err := filepath.Glob(root + "/docs/*.md")
	require.NoError(t, err)
	for _, file := range append(files, root+"/README.md") {
		t.Run(filepath.Base(file), func(t *testing.T) {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			p := &page{T: t, dir: t.TempDir(), bin: bin, server: documentedAddress}
			p.makeDatabase()
			golden.File(t, file, fenced.ReplaceAllStringFunc(string(text), p.block))
			for _, link := range regexp.MustCompile(`\]\(([^)#:]+)[)#]`).FindAllStringSubmatch(fenced.ReplaceAllString(string(text), ""), -1) {
				_, err := os.Stat(filepath.Join(filepath.Dir(file), link[1]))
				assert.NoError(t, err)
			}
		})
	}
}

// block returns a fenced block with the output that it really gives.
func (p *page) block(block string) string {
	parts := fenced.FindStringSubmatch(block)
	kind, name, body := parts[1], parts[2], parts[3]
	switch {
	case name != "" && kind == "go":
		p.declarations += body
	case name != "":
		require.NoError(p, os.WriteFile(filepath.Join(p.dir, name), []byte(body), 0o600))
	case kind == "console":
		return "```console\n" + p.console(body) + "```"
	case kind == "go":
		return "```go\n" + p.snippet(body) + "```"
	case kind == "sh":
		ci, err := os.ReadFile(root + "/.ci/run")
		require.NoError(p, err)
		for line := range strings.Lines(body) {
			command, _, _ := strings.Cut(line, " #")
			assert.Contains(p, string(ci), strings.TrimSpace(command))
		}
	}
	return block
}

func (p *page) console(body string) (real string) {
	if _, err := exec.LookPath("curl"); err != nil && strings.Contains(body, "$ curl") {
		return body
	}
	for _, command := range regexp.MustCompile(`(?m)^\$ ((?:.*\\\n)*.*\n)`).FindAllStringSubmatch(body, -1) {
		if strings.HasPrefix(command[1], "polyfilter serve") {
			real += command[0] + p.serve(strings.Fields(command[1])[1:])
			continue
		}
		shell := exec.CommandContext(p.Context(), "bash", "-c", strings.ReplaceAll(command[1], documentedAddress, p.server))
		shell.Dir, shell.Env = p.dir, append(os.Environ(), "PATH="+p.bin+string(os.PathListSeparator)+os.Getenv("PATH"), "no_proxy=127.0.0.1")
		if strings.HasPrefix(command[1], "go ") {
			shell.Dir = root
		}
		output, _ := shell.CombinedOutput() // the manual shows failures too
		text := strings.ReplaceAll(string(output), p.server, documentedAddress)
		real += command[0] + regexp.MustCompile(`("nextCursor":"|cursor=)[\w-]{20,}`).ReplaceAllString(text, "${1}…")
	}
	return real
}

var snippetImports = []string{
	"cmp", "context", "errors", "fmt", "math", "net/http", "net/http/httptest", "os", "regexp", "strings", "time", module + "/frontends", module + "/stores", module + "/stores/sqlstore", "github.com/Masterminds/squirrel", module, module + "/ir", module + "/gateway",
	module + "/backends/sql", module + "/backends/mongo", module + "/backends/elasticsearch", module + "/backends/memory",
}

func (p *page) snippet(body string) string {
	code, _, _ := strings.Cut(body, "// Output:")
	program, uncommented := "package main\n", regexp.MustCompile(`// .*`).ReplaceAllString(code+p.declarations, "")
	if strings.Contains(code, "dbsql.") {
		program += "import dbsql \"database/sql\"\nimport _ \"modernc.org/sqlite\"\n"
	}
	for _, path := range snippetImports {
		if regexp.MustCompile(`\b` + filepath.Base(path) + `\.[A-Z]`).MatchString(uncommented) {
			program += fmt.Sprintf("import %q\n", path)
		}
	}
	program += p.declarations + "func main() { if err := run(); err != nil { panic(err) } }\nfunc run() error {\n" + code + "return nil\n}\n"
	source, overlay, binary := filepath.Join(p.dir, "snippet.go"), filepath.Join(p.dir, "overlay.json"), filepath.Join(p.bin, "snippet")
	inModule, err := filepath.Abs(root + "/snippet/main.go")
	require.NoError(p, err)
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": {inModule: source}})
	require.NoError(p, err)
	require.NoError(p, os.WriteFile(source, []byte(program), 0o600))
	require.NoError(p, os.WriteFile(overlay, mapping, 0o600))
	goTool(p.T, "build", "-overlay", overlay, "-o", binary, "./snippet")
	command := exec.CommandContext(p.Context(), binary)
	command.Dir = p.dir
	output, err := command.CombinedOutput()
	require.NoError(p, err, "%s", output)
	code += "// Output:\n"
	for line := range strings.Lines(string(output)) {
		code += "// " + line
	}
	return code
}

func (p *page) makeDatabase() {
	statements, err := os.ReadFile(root + "/examples/plant.sql")
	require.NoError(p, err)
	db, err := dbsql.Open("sqlite", filepath.Join(p.dir, "plant.db"))
	require.NoError(p, err)
	_, err = db.ExecContext(p.Context(), string(statements))
	require.NoError(p, errors.Join(err, db.Close()))
}

// serve starts the server on a free port, and returns its first line as it would be on the usual one.
func (p *page) serve(args []string) string {
	command := exec.CommandContext(p.Context(), filepath.Join(p.bin, "polyfilter"), append(args, "--listen", "127.0.0.1:0")...)
	command.Dir = p.dir
	stdout, err := command.StdoutPipe()
	require.NoError(p, err)
	require.NoError(p, command.Start())
	p.Cleanup(func() { _ = command.Wait() }) // the test's context kills it
	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(p, err)
	p.server = strings.TrimSpace(strings.TrimPrefix(line, "listening on "))
	return strings.Replace(line, p.server, documentedAddress, 1)
}
