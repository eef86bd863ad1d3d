package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func Example() {
	schema, err := polyfilter.Preset("evrythng-thngs")
	if err != nil {
		log.Fatal(err)
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		log.Fatal(err)
	}
	thngs := gateway.Endpoint{Translator: t, Dialect: polyfilter.Evrythng, HostParameters: []string{"trace"}}
	for _, url := range []string{"/thngs?trace=1&filter=name%3DPump*", "/thngs?filter=nmae%3DPump"} {
		w := httptest.NewRecorder()
		if q, err := thngs.Read(httptest.NewRequestWithContext(context.Background(), http.MethodGet, url, nil)); err != nil {
			gateway.WriteError(w, err)
			fmt.Print(w.Body)
		} else {
			fmt.Println(q.Filter, q.Limit)
		}
	}
	// Output:
	// name STARTS WITH "Pump" 30
	// {"title":"Bad Request","status":400,"code":"unknown-field","detail":"unknown field \"nmae\"","hint":"did you mean \"name\"?","column":15,"in":"url"}
}

func ExampleHandler() {
	schema, _ := polyfilter.ParseSchema([]byte("{key: id, scope: [tenant], fields: {id: int, name: string, tenant: {type: string, hidden: true}}}"))
	t, _ := polyfilter.New(schema)
	store, _ := memstore.Open(schema, []json.RawMessage{
		[]byte(`{"id":1,"name":"Pump 1","tenant":"north"}`),
		[]byte(`{"id":2,"name":"Pump 2","tenant":"south"}`),
	})
	tenantOf := func(*http.Request) (ir.Restriction, error) { return ir.Equal("tenant", "north"), nil }
	handler := gateway.Handler{Translator: t, Dialect: polyfilter.Evrythng, Store: store, Scope: tenantOf}

	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequestWithContext(context.Background(), "GET", "/thngs?filter=name=Pump*", nil))
	fmt.Print(response.Body)
	// Output: [{"id":1,"name":"Pump 1"}]
}
