package release

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// forbidden says, by patterns on paths in the module, what a package must not depend on.
var forbidden = map[string]string{
	`^/ir$`:                    `.*`,
	`^/backends/`:              `^$|^/(backends|gateway|internal/(frontends|parse|rewrite|dialects))`,
	`^/internal/frontends/`:    `^$|^/(backends|gateway|internal/frontends/)`,
	`^/internal/(parse|tree)$`: `^$|^/(backends|gateway|internal/(frontends|rewrite))`,
	`^/internal/rewrite$`:      `^$|^/(backends|gateway|internal/frontends)`,
	`^$|^/gateway$`:            `^/(backends|internal/(cli|suite))`,
}

func TestImportsGoOneWay(t *testing.T) {
	for line := range strings.Lines(goTool(t, "list", "-f", `{{.ImportPath}};{{join .Deps " "}};{{join .Imports " "}}`, "./...")) {
		parts := strings.Split(strings.TrimSpace(line), ";")
		pkg := strings.TrimPrefix(parts[0], module)
		for dependency := range strings.FieldsSeq(parts[1]) {
			inner, ours := strings.CutPrefix(dependency, module)
			for from, to := range forbidden {
				assert.False(t, ours && regexp.MustCompile(from).MatchString(pkg) && regexp.MustCompile(to).MatchString(inner), "%s depends on %s", parts[0], dependency)
			}
			if slices.Contains(public, pkg) || pkg == "/cmd/polyfilter" {
				assert.NotRegexp(t, `modernc|pgx|go-sql-driver|FerretDB|elastic/|mongo-driver/v2/mongo$|testify|rapid|^testing$`, dependency, parts[0])
			}
		}
		if pkg != "/internal/jsonx" {
			assert.NotContains(t, parts[2], "jsontext", parts[0])
		}
		if pkg == "/examples/backend" || pkg == "/examples/gateway" {
			assert.NotContains(t, parts[2], "/internal/", parts[0])
		}
		assert.NotContains(t, strings.Fields(parts[2]), "unsafe", parts[0])
		assert.True(t, slices.Contains(public, pkg) || regexp.MustCompile(`^/(internal|cmd|examples)/`).MatchString(pkg), "%s is not in api.txt", parts[0])
	}
	assert.NotContains(t, goTool(t, "mod", "edit", "-print"), "replace")
}
