// Package broker runs the NATS server that a coordinator embeds.
package broker

import (
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/run/wire"
)

// Broker is a running server. It keeps its streams in memory: all that matters is in the store.
type Broker struct {
	*server.Server
	host   string // as the user gave it
	scheme string
}

// Start listens on HOST:PORT, where port 0 is any free one. JetStream insists on a folder, and gets dir.
func Start(listen, token string, certificate *tls.Certificate, dir string, log hclog.Logger) (*Broker, error) {
	if token == "" {
		return nil, errors.New("the embedded server never listens without a token")
	}
	host, digits, err := net.SplitHostPort(listen)
	port, badPort := strconv.ParseUint(digits, 10, 16)
	if err != nil || badPort != nil {
		return nil, fault.Inputf("--listen wants HOST:PORT, such as 0.0.0.0:4222 for all of this machine's addresses")
	}
	b := &Broker{host: host, scheme: "nats"}
	options := &server.Options{
		Host: host, Port: int(port), Authorization: token, AuthTimeout: 10, NoSigs: true, NoSystemAccount: true,
		MaxPayload: wire.MaxSize, MaxPending: 8 * wire.MaxSize, PingInterval: 20 * time.Second,
		JetStream: true, StoreDir: dir, JetStreamMaxMemory: math.MaxInt64 / 2, JetStreamMaxStore: 1 << 20, DisableJetStreamBanner: true,
	}
	if port == 0 {
		options.Port = server.RANDOM_PORT
	}
	if certificate != nil {
		b.scheme, options.TLSTimeout = "tls", 10
		options.TLSConfig = &tls.Config{Certificates: []tls.Certificate{*certificate}, MinVersion: tls.VersionTLS12}
	}
	if b.Server, err = server.NewServer(options); err != nil {
		return nil, fmt.Errorf("cannot set up the embedded NATS server: %w", err)
	}
	logger := &logger{Logger: log}
	b.SetLogger(logger, false, false)
	b.Start() // returns when it listens, or has failed
	if fatal := logger.fatal.Load(); fatal != nil {
		b.Stop()
		return nil, fmt.Errorf("cannot serve on %s: %s. If the port is taken, choose another with --listen", listen, *fatal)
	}
	return b, nil
}

// Stop closes all connections, after sending what is pending.
func (b *Broker) Stop() {
	b.Shutdown()
	b.WaitForShutdown()
}

// URLs returns the server's URL on this machine, and that on others, which is empty on loopback.
func (b *Broker) URLs() (local, remote string) {
	address := b.Addr().(*net.TCPAddr)
	url := func(host string) string { return b.scheme + "://" + net.JoinHostPort(host, strconv.Itoa(address.Port)) }
	switch {
	case address.IP.IsLoopback():
		return url(b.host), ""
	case address.IP.IsUnspecified():
		name, _ := os.Hostname()
		return url("127.0.0.1"), url(name)
	}
	return url(b.host), url(b.host)
}

// logger passes on what an operator needs of the server's log. The server puts no token in it.
type logger struct {
	hclog.Logger
	fatal atomic.Pointer[string]
}

func (l *logger) Fatalf(format string, args ...any) {
	l.fatal.CompareAndSwap(nil, new(fmt.Sprintf(format, args...)))
}

func (l *logger) Errorf(format string, args ...any) {
	l.Warn("the NATS server reports", "message", wire.Text(fmt.Sprintf(format, args...)))
}

func (l *logger) Warnf(format string, args ...any) {
	l.Debug("the NATS server warns", "message", wire.Text(fmt.Sprintf(format, args...)))
}

func (*logger) Noticef(string, ...any) {}
func (*logger) Debugf(string, ...any)  {}
func (*logger) Tracef(string, ...any)  {}
