package server

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
)

// Playground is what the page asks the command for.
type Playground struct {
	Setup Setup
	// Explain reads a filter in a dialect, or with "" in the one that it is in.
	Explain func(ctx context.Context, input, from string) Explanation
}

// Setup is what the page shows before anything is typed.
type Setup struct {
	Table    string    `json:"table"`
	Fields   []Field   `json:"fields"`
	Dialects []Dialect `json:"dialects"`
	Examples []Example `json:"examples"`
}

// Dialect is an entry of the menu.
type Dialect struct {
	Name  string `json:"name"`
	Title string `json:"title"`
}

// Field is a field that filters may test.
type Field struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// Example is a filter to click.
type Example struct {
	Label string `json:"label"`
	Input string `json:"input"`
}

// Explanation is all that the page shows of one filter.
type Explanation struct {
	Dialect  string       `json:"dialect"`
	Meaning  string       `json:"meaning"`
	Errors   []Diagnostic `json:"errors"`
	Warnings []Diagnostic `json:"warnings"`
	Targets  []Target     `json:"targets"`
	// Rows holds the first matches, each as the text of its cells, since a browser would round a long number.
	Rows  []map[string]string `json:"rows"`
	Total int64               `json:"total"`
	// NoRows says why the filter could not be run.
	NoRows string `json:"noRows"`
	// Verdict says whether the store seeks or scans, and Index creates the index that it lacks.
	Verdict string `json:"verdict"`
	Index   string `json:"index"`
}

// Target is a filter's text for one target, or why it has none.
type Target struct {
	Name     string       `json:"name"`
	Title    string       `json:"title"`
	Text     string       `json:"text"`
	Errors   []Diagnostic `json:"errors"`
	Warnings []Diagnostic `json:"warnings"`
}

// Diagnostic is an error or a warning. Start and End count the input's UTF-16 units, as a browser does.
type Diagnostic struct {
	Message string `json:"message"`
	Hint    string `json:"hint"`
	Start   int    `json:"start"`
	End     int    `json:"end"`
}

//go:embed page
var pageFiles embed.FS

// page returns the one document with its style and script inside, and a policy that allows nothing else.
func page() (document, policy string) {
	read := func(name string) string {
		text, _ := pageFiles.ReadFile("page/" + name) // it is embedded
		return string(text)
	}
	digest := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	style := read("style.css")
	script := strings.Replace(read("script.js"), `import { layOutCondition, layOutJson } from "./layout.js";`, read("layout.js"), 1)
	document = strings.NewReplacer("<style></style>", "<style>"+style+"</style>",
		`<script type="module"></script>`, `<script type="module">`+script+"</script>").Replace(read("index.html"))
	return document,
		"default-src 'none'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; style-src " +
			digest(style) + "; script-src " + digest(script)
}

func (p Playground) routes() http.Handler {
	mux := http.NewServeMux()
	document, policy := page()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", policy)
		_, _ = io.WriteString(w, document) // it fails only if the caller has gone
	})
	mux.HandleFunc("GET /playground/setup", func(w http.ResponseWriter, _ *http.Request) {
		body, _ := json.Marshal(p.Setup) // it is strings
		sendJSON(w, body)
	})
	mux.Handle("POST /playground/explain",
		http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			input, err := io.ReadAll(io.LimitReader(r.Body, int64(ir.Limits{}.WithDefaults().InputBytes)+1))
			if err != nil {
				http.Error(w, "the body cannot be read", http.StatusBadRequest)
				return
			}
			body, _ := json.Marshal(p.Explain(r.Context(), string(input), r.URL.Query().Get("from"))) // and so is this, with integers
			sendJSON(w, body)
		})))
	return mux
}
