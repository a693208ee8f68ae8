package queue

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/run/wire"
	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
)

func TestModelGoesInPartsAndLossesAreFound(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	model := make([]byte, wire.ObjectSize+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(model)
	s, err := NewServer(testbin.Dial(t, testbin.NATS(t, nil).ClientURL()), "run", false, hclog.NewNullLogger())
	check(err)
	q, err := s.Provision(t.Context(), Cargo{Model: func() ([]byte, error) { return model, nil }, Chains: 3, TaskSize: 1000})
	check(err)
	objects, err := s.js.ObjectStore(t.Context(), q.Name())
	check(err)
	for part, want := range [][]byte{model[:wire.ObjectSize], model[wire.ObjectSize:]} {
		got, err := objects.GetBytes(t.Context(), wire.Object(q.Digest, part))
		if check(err); !bytes.Equal(got, want) {
			t.Fatalf("part %d differs", part)
		}
	}

	q.Publish(wire.Task{Chain: 1, Checkpoint: []byte{1}, Until: 1, Budget: time.Second})
	testbin.Await(t, "chain 1 alone to be held", func() bool {
		held, err := q.Audit(t.Context())
		return err == nil && slices.Equal(held, []bool{false, true, false})
	})
	check(objects.Delete(t.Context(), wire.Object(q.Digest, 1)))
	if _, err := q.Audit(t.Context()); !errors.Is(err, ErrLost) {
		t.Fatalf("without a part of the model the audit gave %v", err)
	}
}
