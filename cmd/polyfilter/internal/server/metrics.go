package server

import (
	"cmp"
	dbsql "database/sql"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/internal/dialect"
)

// metrics has only labels from fixed lists, so that none holds a caller's data.
type metrics struct {
	registry           *prometheus.Registry
	requests, refusals *prometheus.CounterVec
	durations          *prometheus.HistogramVec
}

func newMetrics(queue *gateway.Queue, pool func() dbsql.DBStats) *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(prometheus.WrapRegistererWithPrefix("polyfilter_", m.registry))
	m.requests = add.NewCounterVec(
		prometheus.CounterOpts{Name: "requests_total", Help: "Requests that were answered."}, []string{"route", "status"})
	m.refusals = add.NewCounterVec(
		prometheus.CounterOpts{Name: "refusals_total", Help: "Requests that got an error."}, []string{"code"})
	m.durations = add.NewHistogramVec(
		prometheus.HistogramOpts{Name: "request_duration_seconds", Help: "How long requests took."}, []string{"route"})
	gauge := func(name, help string, read func() int) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(read()) })
	}
	gauge("queue_running", "Requests that have a connection.", func() int {
		running, _ := queue.Load()
		return running
	})
	gauge("queue_waiting", "Requests that wait for a connection.", func() int {
		_, waiting := queue.Load()
		return waiting
	})
	if pool != nil {
		gauge("pool_in_use", "Connections that are in use.", func() int { return pool().InUse })
		gauge("pool_idle", "Connections that are open and idle.", func() int { return pool().Idle })
		gauge("pool_limit", "The most connections.", func() int { return pool().MaxOpenConnections })
	}
	return m
}

func (m *metrics) observe(pattern string, w *statusWriter, took time.Duration) {
	route := cmp.Or(pattern, "none")
	if w.status/100 == 3 { // a redirect's pattern may be the caller's path
		route = "none"
	}
	m.requests.WithLabelValues(route, strconv.Itoa(w.status)).Inc()
	m.durations.WithLabelValues(route).Observe(took.Seconds())
	if w.status >= http.StatusBadRequest {
		byStatus := strings.ToLower(strings.ReplaceAll(http.StatusText(w.status), " ", "-"))
		m.refusals.WithLabelValues(cmp.Or(w.Header().Get(dialect.CodeHeader), byStatus, "hung-up")).Inc()
	}
}

func (m *metrics) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	return mux
}
