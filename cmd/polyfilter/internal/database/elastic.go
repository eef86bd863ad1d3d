package database

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/elasticstore"
)

// searchServer is the transport to Elasticsearch or OpenSearch. It follows no redirect.
type searchServer struct {
	*http.Transport
	base   *url.URL
	apiKey string
	// renewed is when the idle connections were last closed, in nanoseconds since 1970.
	renewed *atomic.Int64
}

func (s searchServer) Perform(request *http.Request) (*http.Response, error) {
	target, err := url.Parse(s.base.Scheme + "://" + s.base.Host + strings.TrimSuffix(s.base.EscapedPath(), "/") + request.URL.RequestURI())
	if err != nil {
		return nil, errAddress
	}
	request.URL = target
	last, now := s.renewed.Load(), time.Now().UnixNano()
	if now-last > int64(connectionLife) && s.renewed.CompareAndSwap(last, now) {
		s.CloseIdleConnections()
	}
	secret := password(s.base, "ELASTIC_PASSWORD", "OPENSEARCH_PASSWORD")
	if secret != "" && s.base.User != nil {
		request.SetBasicAuth(s.base.User.Username(), secret)
	}
	if s.apiKey != "" {
		request.Header.Set("Authorization", "ApiKey "+s.apiKey)
	}
	return s.RoundTrip(request)
}

func (s searchServer) ping(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "/", nil)
	if err != nil {
		return err
	}
	response, err := s.Perform(request)
	if err != nil {
		return err
	}
	status := response.StatusCode
	switch { // any other may only mean that the user can do nothing but search
	case status == http.StatusUnauthorized:
		err = errors.New("it refused the user, the password or the API key")
	case status >= http.StatusInternalServerError:
		err = fmt.Errorf("it answered with status %d", status)
	}
	return errors.Join(err, response.Body.Close())
}

var searchOptions = []string{"api_key", "ca_file"}

func (s *searchServer) applyOptions() error {
	options, err := url.ParseQuery(s.base.RawQuery)
	if err != nil {
		return errAddress
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if !slices.Contains(searchOptions, name) {
			return fmt.Errorf("it has no option %s; %s", message.Quote(name), message.Choose(name, searchOptions))
		}
	}
	s.apiKey = strings.ReplaceAll(options.Get("api_key"), " ", "+") // base64 has no spaces
	if s.base.User == nil {
		s.apiKey = cmp.Or(s.apiKey, os.Getenv("ELASTIC_API_KEY"))
	}
	if file := options.Get("ca_file"); file != "" {
		s.TLSClientConfig, err = trusting(file)
	}
	return err
}

func elastic(_ context.Context, u *url.URL, options Options) (Source, error) {
	s := searchServer{base: u, renewed: new(atomic.Int64), Transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: connectTime}).DialContext, TLSHandshakeTimeout: connectTime,
		MaxConnsPerHost: options.Connections, MaxIdleConnsPerHost: options.Connections, IdleConnTimeout: time.Minute,
	}}
	if err := s.applyOptions(); err != nil {
		return Source{}, err
	}
	return Source{
		Describe: func(ctx context.Context, table string) (stores.Description, error) {
			return elasticstore.Describe(ctx, s, table)
		},
		Check: func(ctx context.Context, schema *ir.Schema) ([]stores.Finding, error) {
			return elasticstore.Check(ctx, s, schema)
		},
		CheckAll: func(ctx context.Context, schema *ir.Schema, progress func(int64)) ([]stores.Finding, error) {
			return elasticstore.CheckAll(ctx, s, schema, progress)
		},
		Open: func(ctx context.Context, schema *ir.Schema) (stores.Store, error) {
			return elasticstore.Open(ctx, s, schema)
		},
		Ping: s.ping,
		Close: func() error {
			s.CloseIdleConnections()
			return nil
		},
	}, nil
}
