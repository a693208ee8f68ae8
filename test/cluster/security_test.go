package cluster

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/graphpcn/graphpcn/coordinator"
	"github.com/graphpcn/graphpcn/internal/run/bus"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
	"github.com/graphpcn/graphpcn/worker"
)

// certify writes a self-signed certificate for 127.0.0.1 and its key, and returns their paths.
func (s site) certify() (cert, key string) {
	public, private, err := ed25519.GenerateKey(nil)
	check(s.T, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true}
	for name, block := range map[string]*pem.Block{
		"cert.pem": {Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, public, private))(s.T)},
		"key.pem":  {Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))(s.T)},
	} {
		s.write(name, string(pem.EncodeToMemory(block)))
	}
	return s.path("cert.pem"), s.path("key.pem")
}

func TestStrangersAreRefused(t *testing.T) {
	s := newSite(t, "seed = 1")
	head, url := s.listen(0, coordinator.Options{})
	s.write("wrong", "this-is-not-the-token")
	s.join(url, worker.Options{TokenFile: s.path("wrong")}).expect(1, "refused the token")
	s.command("worker join "+url).Expect(1, "refused the token")
	s.command("diagnostics summary --token-file wrong "+url).Expect(1, "refused the token")

	// The two ways in which people put a token on a command line.
	s.join(strings.Replace(url, "//", "//"+token+"@", 1), worker.Options{}).expect(2, "process listing")
	s.join(url, worker.Options{TokenFile: token}).expect(2, "not the token itself")

	cert, _ := s.certify()
	s.join(url, worker.Options{CAFile: cert}).expect(1, "offers no TLS")
	s.join(url, worker.Options{}).expect(0)
	head.expect(0)
}

func TestDefaultRunListensOnLoopbackWithASecret(t *testing.T) {
	s := newSite(t, endless)
	head := s.start(1, coordinator.Options{})
	s.awaitDraws(0)
	address := must(bus.ReadAddress(s.path("posterior.db")))(t)
	if !bus.Loopback(strings.TrimPrefix(address.Local, "nats://")) || address.Remote != "" {
		t.Fatalf("the run is at %q and %q", address.Local, address.Remote)
	}
	s.command("worker join "+address.Local).Expect(1, "refused the token")
	if head.interrupt(1); strings.Contains(head.log.String()+s.read("posterior.db"), address.Access.Token) {
		t.Fatal("the token was given away")
	}
}

func TestTLSServerRefusesPlainConnections(t *testing.T) {
	s := newSite(t, endless)
	cert, key := s.certify()
	head, url := s.listen(0, coordinator.Options{CertFile: cert, KeyFile: key})
	address := strings.TrimPrefix(url, "tls://")

	conn := must(net.Dial("tcp", address))(t)
	defer conn.Close()
	lines := bufio.NewReader(conn)
	greeting := must(lines.ReadString('\n'))(t)
	fmt.Fprintf(conn, "CONNECT {\"auth_token\":%q}\r\nPING\r\n", token)
	if rest, _ := io.ReadAll(lines); !strings.Contains(greeting, `"tls_required":true`) || strings.Contains(string(rest), "PONG") {
		t.Fatalf("a plain connection got %q and %q", greeting, rest)
	}
	s.join("nats://"+address, worker.Options{}).expect(1, "requires TLS", "--tls-ca")

	hand := s.command("worker join " + after(t, &head.log, "worker join "))
	s.awaitDraws(0) // by the store's path, with no flag
	s.command("diagnostics list --token-file token --tls-ca cert.pem "+url).Expect(0, "sampling")
	hand.Kill()
	head.interrupt(1)
	s.ended(store.Interrupted)
}

func TestServerThatWantsCredentialsAndACertificate(t *testing.T) {
	s := newSite(t, "seed = 1")
	cert, key := s.certify()
	operator, system, account, user := must(nkeys.CreateOperator())(t), must(nkeys.CreateAccount())(t), must(nkeys.CreateAccount())(t), must(nkeys.CreateUser())(t)
	name := func(pair nkeys.KeyPair) string { return must(pair.PublicKey())(t) }
	resolver := new(server.MemAccResolver)
	for _, pair := range []nkeys.KeyPair{system, account} {
		claims := jwt.NewAccountClaims(name(pair))
		if pair == account { // with the limits of a modest hosted plan
			claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: 1 << 24, Streams: 2, Consumer: 10, MaxBytesRequired: true}
		}
		check(t, resolver.Store(name(pair), must(claims.Encode(operator))(t)))
	}
	s.write("user.creds", string(must(jwt.FormatUserConfig(must(jwt.NewUserClaims(name(user)).Encode(account))(t), must(user.Seed())(t)))(t)))
	nats := testbin.NATS(t, func(o *server.Options) {
		o.Authorization, o.AccountResolver, o.SystemAccount = "", resolver, name(system)
		o.TrustedOperators = []*jwt.OperatorClaims{must(jwt.DecodeOperatorClaims(must(jwt.NewOperatorClaims(name(operator)).Encode(operator))(t)))(t)}
		o.TLSConfig = must(server.GenTLSConfig(&server.TLSConfigOpts{CertFile: cert, KeyFile: key, CaFile: cert, Verify: true}))(t)
	})
	creds := s.path("user.creds")
	s.join(nats.ClientURL(), worker.Options{CertFile: cert, KeyFile: key, CAFile: cert}).expect(1, "refused the token or credentials")
	s.join(nats.ClientURL(), worker.Options{CredsFile: creds, CAFile: cert}).expect(1, "--tls-cert")

	head := s.start(0, coordinator.Options{NATS: nats.ClientURL(), CredsFile: creds, CertFile: cert, KeyFile: key, CAFile: cert})
	line := after(t, &head.log, "worker join ")
	s.command("diagnostics list posterior.db").Expect(0, "problem.toml")
	s.command("worker join " + line).Expect(0)
	head.expect(0)
	s.ended(store.Converged)
}

func TestMetricsNeedTheirToken(t *testing.T) {
	s := newSite(t, endless)
	head := s.start(1, coordinator.Options{Metrics: "127.0.0.1:0"})
	url := after(t, &head.log, "serving metrics: url=")
	s.awaitDraws(0)
	get := func(bearer string) (int, string) {
		request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))(t)
		request.Header.Set("Authorization", "Bearer "+bearer)
		response := must(http.DefaultClient.Do(request))(t)
		defer response.Body.Close()
		return response.StatusCode, string(must(io.ReadAll(response.Body))(t))
	}
	if status, page := get(token); status != http.StatusUnauthorized || strings.Contains(page, "graphpcn_") {
		t.Fatalf("a stranger got %d: %s", status, page)
	}
	status, page := get(strings.TrimSpace(s.read("posterior.db.metrics-token")))
	for _, want := range []string{"graphpcn_workers 1\n", `graphpcn_chain_steps_total{chain="4"}`, `state="sampling"`, "graphpcn_epochs_total 1\n"} {
		if status != http.StatusOK || !strings.Contains(page, want) {
			t.Fatalf("got %d without %q:\n%s", status, want, page)
		}
	}
	head.interrupt(1)
}
