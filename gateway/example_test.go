package gateway_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/gateway"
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
