package worker

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/graphpcn/graphpcn/internal/store"
	"github.com/graphpcn/graphpcn/internal/wire"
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
		debug.FreeOSMemory() // the encoded copy, before the samplers take their share
	}
	w.Log.Info("loaded the model", "from", from, "bytes", offer.Size, "time", time.Since(start).Round(time.Millisecond).String())
	return nil
}

// fetch downloads the model and verifies it.
func (w *worker) fetch(ctx context.Context, offer wire.Offer) ([]byte, error) {
	for range maxDownloads {
		var encoded []byte
		patience := 30 * time.Second
		for part := 0; int64(len(encoded)) < offer.Size; part++ {
			var b []byte
			err := w.retry(ctx, "cannot download the model", func() (err error) {
				start := time.Now()
				if b, err = w.download(ctx, offer, part, patience); time.Since(start) >= patience {
					patience *= 2 // the link may only be slow
				}
				return err
			})
			if err != nil {
				return nil, err
			}
			if part == 0 && len(b) == wire.ObjectSize { // only now is the size more than a claim
				encoded = make([]byte, 0, min(offer.Size, 8<<30))
			}
			encoded = append(encoded, b...)
		}
		if store.Digest(encoded) == offer.Digest {
			return encoded, nil
		}
		w.Log.Warn("the model does not match its digest")
	}
	return nil, fmt.Errorf("the model on the server failed its digest %d times: start the coordinator again to publish it anew", maxDownloads)
}

// download returns one part of the model. The client's read heeds a deadline but no cancellation, so it may be left behind.
func (w *worker) download(ctx context.Context, offer wire.Offer, part int, patience time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	objects, err := w.js.ObjectStore(ctx, wire.Queue{Run: offer.Run, Epoch: offer.Epoch}.Name())
	if err != nil {
		return nil, err
	}
	var b []byte
	done := make(chan error, 1)
	go func() {
		var err error
		b, err = objects.GetBytes(ctx, wire.Object(offer.Digest, part))
		if err == nil && len(b) == 0 {
			err = errors.New("a part is empty")
		}
		done <- err
	}()
	select {
	case err := <-done:
		return b, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
