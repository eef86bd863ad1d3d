package release

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/internal/golden"
)

const (
	module = "github.com/polyfilter/polyfilter"
	root   = "../../.."
)

var public = []string{
	"", "/ir", "/backends/sql", "/backends/mongo", "/backends/elasticsearch", "/backends/memory", "/gateway", "/conformance",
	"/frontends", "/frontends/cognite", "/frontends/akenza", "/frontends/siemens", "/frontends/evrythng", "/frontends/irjson", "/frontends/sql", "/frontends/mongo",
	"/frontends/odata", "/frontends/aip",
	"/stores", "/stores/sqlstore", "/stores/mongostore", "/stores/elasticstore", "/stores/memstore",
}

// compilersName matches what the compiler calls a result that has no name.
var compilersName = regexp.MustCompile(`#rv\d+ `)

func goTool(t *testing.T, args ...string) string {
	command := exec.CommandContext(t.Context(), "go", args...)
	var stderr strings.Builder
	command.Dir, command.Stderr = root, &stderr
	output, err := command.Output()
	require.NoError(t, err, stderr.String())
	return strings.TrimSpace(string(output))
}

// TestAPI compares the exported names and the flags with api.txt. A line may be
// added to that file; a released line may never change.
func TestAPI(t *testing.T) {
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(goTool(t, "list", "-export", "-f", "{{.Export}}", path))
	})
	var lines []string
	for _, dir := range public {
		pkg, err := compiled.Import(module + dir)
		require.NoError(t, err)
		label := pkg.Name()
		if strings.HasPrefix(dir, "/frontends/") { // two share their names with backends
			label = dir[1:]
		}
		for _, name := range pkg.Scope().Names() {
			if ast.IsExported(name) {
				for _, line := range describe(pkg.Scope().Lookup(name)) {
					lines = append(lines, label+": "+compilersName.ReplaceAllString(line, ""))
				}
			}
		}
	}
	for _, command := range []string{"convert", "match", "check", "explain", "schema", "serve"} {
		help := goTool(t, "run", "./cmd/polyfilter", command, "--help")
		for _, flag := range regexp.MustCompile(`(?m)^  (?:-\w,|   ) --[\w-]+`).FindAllString(help, -1) {
			lines = append(lines, "command: "+command+" "+strings.TrimSpace(flag))
		}
	}
	for line := range strings.Lines(string(stored(t, "v1/api.txt")) + string(stored(t, "v2/api.txt"))) {
		assert.Contains(t, lines, strings.TrimSpace(line), "a released name has changed or gone")
	}
	golden.File(t, root+"/api.txt", strings.Join(lines, "\n")+"\n")
}

func describe(object types.Object) (lines []string) {
	qualify := func(other *types.Package) string {
		qualifier := ""
		if other != object.Pkg() {
			qualifier = other.Name()
		}
		return qualifier
	}
	if c, ok := object.(*types.Const); ok {
		return []string{fmt.Sprint(types.ObjectString(c, qualify), " = ", constant.Val(c.Val()))}
	}
	named, isType := object.Type().(*types.Named)
	if !isType {
		return []string{types.ObjectString(object, qualify)}
	}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		lines = append(lines, "type "+object.Name()+" struct")
		for field := range fields.Fields() {
			if field.Exported() {
				lines = append(lines, "field "+object.Name()+"."+field.Name()+" "+types.TypeString(field.Type(), qualify))
			}
		}
	} else {
		lines = append(lines, types.ObjectString(object, qualify))
	}
	var methods []string
	for method := range named.Methods() {
		if method.Exported() {
			methods = append(methods, types.ObjectString(method, qualify))
		}
	}
	slices.Sort(methods)
	return append(lines, methods...)
}
