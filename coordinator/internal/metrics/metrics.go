// Package metrics serves a run's figures to Prometheus.
package metrics

import (
	"crypto/subtle"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/run/bus"
	"github.com/graphpcn/graphpcn/internal/run/store"
)

// Counters count from the coordinator's start.
type Counters struct {
	Accepted, Stale, Failed    atomic.Int64 // results
	Bytes                      atomic.Int64 // of results
	Dropped                    atomic.Int64 // bad messages
	Divergent, Epochs, Commits atomic.Int64
	CommitTime, CheckTime      atomic.Int64 // nanoseconds
}

// Server serves /metrics.
type Server struct{ http *http.Server }

// Serve answers those who bear the token, over TLS if there is a certificate.
func Serve(address, token string, certificate *tls.Certificate, snapshot func() store.Info, counters *Counters, log hclog.Logger) (*Server, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, fault.Inputf("--metrics wants HOST:PORT, such as 127.0.0.1:9464")
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics: %w; choose another address with --metrics", err)
	}
	scheme := "http"
	if certificate != nil {
		scheme = "https"
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{*certificate}, MinVersion: tls.VersionTLS12})
	} else if !bus.Loopback(listener.Addr().String()) {
		log.Warn("the metrics token crosses the network in clear text", "metrics", address)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collector{snapshot, counters})
	page := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	mux := http.NewServeMux()
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "send the metrics token as a bearer token", http.StatusUnauthorized)
			return
		}
		page.ServeHTTP(w, r)
	})
	s := &Server{&http.Server{
		Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second,
		ErrorLog: log.StandardLogger(&hclog.StandardLoggerOptions{ForceLevel: hclog.Debug}),
	}}
	go func() { _ = s.http.Serve(listener) }()
	log.Info("serving metrics", "url", scheme+"://"+listener.Addr().String()+"/metrics")
	return s, nil
}

// Close stops serving.
func (s *Server) Close() { s.http.Close() }

type collector struct {
	snapshot func() store.Info
	*Counters
}

// Describe sends nothing, since the chains and the verdict appear only as the run goes on.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	emit := func(kind prometheus.ValueType) func(name, help string, value float64, labels ...string) {
		return func(name, help string, value float64, labels ...string) {
			pairs := prometheus.Labels{}
			for i := 0; i < len(labels); i += 2 {
				pairs[labels[i]] = labels[i+1]
			}
			out <- prometheus.MustNewConstMetric(prometheus.NewDesc("graphpcn_"+name, help, nil, pairs), kind, value)
		}
	}
	gauge, counter, info := emit(prometheus.GaugeValue), emit(prometheus.CounterValue), c.snapshot()

	gauge("run_info", "The run's name and state.", 1, "run", info.Run, "state", string(info.State))
	gauge("draws", "Draws that every chain shows.", float64(info.Draws))
	gauge("store_bytes", "Size of the store.", float64(info.Size))
	workers, threads := info.Present()
	gauge("workers", "Worker processes present.", float64(workers))
	gauge("worker_threads", "Threads of the workers present.", float64(threads))
	if v := info.Verdict; v.Draws > 0 {
		gauge("max_rhat", "Largest R-hat at the last assessment.", v.MaxRhat)
		gauge("min_ess_bulk", "Least bulk ESS at the last assessment.", v.MinESSBulk)
		gauge("min_ess_tail", "Least tail ESS at the last assessment.", v.MinESSTail)
	}
	for i, p := range info.Progress {
		counter("chain_steps_total", "Steps of a chain, warm-up included.", float64(p.Steps), "chain", strconv.Itoa(i+1))
		gauge("chain_acceptance", "Mean acceptance probability of a chain.", p.Accept, "chain", strconv.Itoa(i+1))
	}
	for outcome, n := range map[string]*atomic.Int64{"accepted": &c.Accepted, "stale": &c.Stale, "failed": &c.Failed} {
		counter("segments_total", "Results handed in.", float64(n.Load()), "outcome", outcome)
	}
	counter("result_bytes_total", "Size of the results handed in.", float64(c.Bytes.Load()))
	counter("dropped_messages_total", "Malformed or invalid messages.", float64(c.Dropped.Load()))
	counter("divergences_total", "Trajectories that diverged after warm-up.", float64(c.Divergent.Load()))
	counter("epochs_total", "Times that the model and tasks were published.", float64(c.Epochs.Load()))
	counter("commits_total", "Transactions of the store.", float64(c.Commits.Load()))
	counter("commit_seconds_total", "Time spent in them.", time.Duration(c.CommitTime.Load()).Seconds())
	counter("check_seconds_total", "Time spent on the stop rule.", time.Duration(c.CheckTime.Load()).Seconds())
}
