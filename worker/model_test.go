package worker

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/hashicorp/go-hclog"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/run/wire"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestFetchJoinsTheParts(t *testing.T) {
	model := make([]byte, wire.ObjectSize+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(model)
	offer := wire.Offer{Run: "run", Epoch: "epoch", Digest: store.Digest(model), Size: int64(len(model))}
	conn := testbin.Dial(t, testbin.NATS(t, nil).ClientURL())
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(testbin.Patience))
	check(t, err)
	objects, err := js.CreateObjectStore(t.Context(), jetstream.ObjectStoreConfig{Bucket: "graphpcn_run_epoch"})
	check(t, err)
	for name, part := range map[string][]byte{".0": model[:wire.ObjectSize], ".1": model[wire.ObjectSize:]} {
		_, err := objects.PutBytes(t.Context(), offer.Digest+name, part)
		check(t, err)
	}
	w := &worker{Options: Options{Conn: conn, Log: hclog.NewNullLogger()}, js: js}
	got, err := w.fetch(t.Context(), offer)
	if check(t, err); !bytes.Equal(got, model) {
		t.Fatal("the model differs")
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
