package release

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// forbidden says, by patterns on paths in the module, what a package must not depend on.
var forbidden = map[string]string{
	`^/ir$`:                        `.*`,
	`^/backends/`:                  `^$|^/(backends/[^i]|frontends|stores|gateway|internal/(readkit|writekit|dialect))`,
	`^/frontends`:                  `^$|^/(backends|stores|gateway|frontends/(internal/builtin.|[^i]|ir))`,
	`^/internal/`:                  `^$|^/(backends|frontends|stores|gateway)`,
	`^/internal/(readkit|irtree)$`: `^/internal/writekit`,
	`^$`:                           `^/(backends|stores|gateway|cmd|conformance)`,
	`^/(gateway|stores)$`:          `^/(backends/[^m]|backends/mongo|stores/[^i]|cmd|conformance)`,
}

func TestImportsGoOneWay(t *testing.T) {
	for line := range strings.Lines(goTool(t, "list", "-f", `{{.ImportPath}};{{join .Deps " "}};{{join .Imports " "}}`, "./...")) {
		parts := strings.Split(strings.TrimSpace(line), ";")
		pkg := strings.TrimPrefix(parts[0], module)
		if pkg == "/frontends/internal/casetest" { // only tests import it
			continue
		}
		for dependency := range strings.FieldsSeq(parts[1]) {
			inner, ours := strings.CutPrefix(dependency, module)
			for from, to := range forbidden {
				assert.False(t, ours && regexp.MustCompile(from).MatchString(pkg) && regexp.MustCompile(to).MatchString(inner), "%s depends on %s", parts[0], dependency)
			}
			if slices.Contains(public, pkg) && (pkg != "/stores/mongostore" || !strings.Contains(dependency, "mongo-driver")) {
				assert.NotRegexp(t, `modernc|pgx|go-sql-driver|elastic/|mongo-driver/v2/mongo$|testify|rapid|^testing$`, dependency, parts[0])
			}
		}
		if pkg != "/internal/jsonx" {
			assert.NotContains(t, parts[2], "jsontext", parts[0])
		}
		if strings.HasPrefix(pkg, "/examples/") {
			assert.NotContains(t, parts[2], "/internal/", parts[0])
		}
		assert.NotContains(t, strings.Fields(parts[2]), "unsafe", parts[0])
		assert.True(t, slices.Contains(public, pkg) || regexp.MustCompile(`/internal/|^/(cmd|examples)/`).MatchString(pkg), "%s is not in api.txt", parts[0])
	}
	shared, err := os.ReadDir(root + "/internal")
	require.NoError(t, err)
	assert.LessOrEqual(t, len(shared), 12, "a helper belongs beside its only user")
	assert.NotContains(t, goTool(t, "mod", "edit", "-print"), "replace")
}
