package worker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/internal/run/wire"
	"github.com/graphpcn/graphpcn/numerics"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

// maxDownloads is how often a model that fails its digest is fetched.
const maxDownloads = 3

// loaded is the process's one copy of a model, with a sampler for each thread.
type loaded struct {
	digest   string
	model    *numerics.Model
	samplers []*mcmc.Sampler
}

// load makes the offer's model the worker's: from memory, from the cache, or from the server.
func (w *worker) load(ctx context.Context, offer wire.Offer) error {
	if w.loaded != nil && w.loaded.digest == offer.Digest {
		return nil
	}
	w.loaded = nil
	start, from := time.Now(), "cache"
	encoded := cache(w.Cache).read(offer.Digest)
	if encoded == nil {
		var err error
		if encoded, err = w.fetch(ctx, offer); err != nil {
			return err
		}
		from = "server"
		if err := cache(w.Cache).write(offer.Digest, encoded); err != nil {
			w.Log.Warn("cannot cache the model", "error", err)
		}
	}
	model := new(numerics.Model)
	if err := model.UnmarshalBinary(encoded); err != nil {
		return fmt.Errorf("cannot read the run's model: %w. Run the same version of graphpcn on every machine", err)
	}
	w.loaded = &loaded{digest: offer.Digest, model: model}
	if offer.Size > 32<<20 {
		runtime.GC() // so that the samplers reuse the encoded copy's memory
	}
	w.Log.Info("loaded the model", "from", from, "bytes", offer.Size, "time", time.Since(start).Round(time.Millisecond).String())
	return nil
}

// fetch downloads the model and verifies it.
func (w *worker) fetch(ctx context.Context, offer wire.Offer) ([]byte, error) {
	var objects jetstream.ObjectStore
	err := w.retry(ctx, "cannot find the model", func() (err error) {
		if objects, err = w.js.ObjectStore(ctx, wire.Queue{Run: offer.Run, Epoch: offer.Epoch}.Name()); err != nil {
			return err
		}
		status, err := objects.Status(ctx)
		if err == nil && status.Size() < uint64(offer.Size) { // so that a false size allocates nothing
			err = errors.New("the server holds less than the offer says")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	encoded, patience := make([]byte, offer.Size), 30*time.Second
	for range maxDownloads {
		for part, b := range slices.Collect(slices.Chunk(encoded, wire.ObjectSize)) {
			err := w.retry(ctx, "cannot download the model", func() error {
				start := time.Now()
				err := download(ctx, objects, wire.Object(offer.Digest, part), b, patience)
				if time.Since(start) >= patience {
					patience *= 2 // the link may only be slow
				}
				return err
			})
			if err != nil {
				return nil, err
			}
		}
		if store.Digest(encoded) == offer.Digest {
			return encoded, nil
		}
		w.Log.Warn("the model does not match its digest")
	}
	return nil, fmt.Errorf("the model on the server failed its digest %d times: start the coordinator again to publish it anew", maxDownloads)
}

// download fills b from an object. The client's read heeds a deadline but no cancellation, so once ctx is cancelled
// it is left behind, and b is of no more use.
func download(ctx context.Context, objects jetstream.ObjectStore, name string, b []byte, patience time.Duration) error {
	done := make(chan error, 1)
	go func() {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		object, err := objects.Get(ctx, name)
		if err == nil {
			_, err = io.ReadFull(object, b)
			object.Close()
		}
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
