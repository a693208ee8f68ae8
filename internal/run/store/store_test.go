package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/numerics/mcmc"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample is a store of two chains, each in 12 blocks, with all that went into it.
type sample struct {
	path   string
	header Header
	model  []byte
	chains [2]mcmc.Draws
}

const sampleDraws = 120

func newSample(t *testing.T, modelSize int) sample {
	x := sample{path: filepath.Join(t.TempDir(), "a.db"), header: Header{Chains: 2, Coefficients: 5, Text: "[model]"}, model: make([]byte, modelSize)}
	source := rand.NewChaCha8([32]byte{})
	_, _ = source.Read(x.model)
	numbers := func(n int) (all []float64) {
		for range n {
			all = append(all, rand.New(source).NormFloat64())
		}
		return all
	}
	lock, err := Acquire(x.path)
	check(t, err)
	defer lock.Release()
	s, err := lock.Create(&x.header, Status{State: Sampling}, x.model)
	check(t, err)
	defer s.Close()
	for n := 10; n <= sampleDraws; n += 10 {
		var segments []Segment
		for c := range x.chains {
			draws := mcmc.Draws{Dim: 5, Z: numbers(50), Misfit: numbers(10), Accept: numbers(10), Divergent: numbers(10), Failed: numbers(10)}
			x.chains[c].Dim = 5
			x.chains[c].Append(draws)
			segments = append(segments, Segment{c, draws, Head{[]byte{byte(n)}, Progress{Draws: n}}})
		}
		check(t, s.Commit(Status{State: Sampling, Draws: n, Workers: []Worker{{Name: "w", Present: true}}}, segments))
	}
	return x
}

// read reads a whole store, and fails the test if it gets anything that was not written.
func (x sample) read(t *testing.T, path string) (Info, error) {
	t.Helper()
	s, err := Open(path)
	if err != nil {
		return Info{}, err
	}
	defer s.Close()
	info, err := s.Info()
	if err != nil {
		return info, err
	}
	model, err := s.Model(info.Header)
	if err == nil && (!bytes.Equal(model, x.model) || info.Text != x.header.Text) {
		t.Fatal("the model or the header is wrong")
	}
	for c := range x.chains {
		draws, failure := s.Draws(c, 5, info.Draws)
		if err = errors.Join(err, failure); draws.Len() > 0 && !reflect.DeepEqual(draws, x.chains[c].Slice(0, draws.Len())) {
			t.Fatalf("chain %d is wrong", c)
		}
	}
	return info, err
}

func TestRoundTrip(t *testing.T) {
	x := newSample(t, batchSize+PartSize+7)
	info, err := x.read(t, x.path)
	check(t, err)
	if workers, _ := info.Present(); info.Draws != sampleDraws || info.State != Interrupted || workers != 0 {
		t.Fatalf("got %+v", info.Status)
	}
	if entries, _ := os.ReadDir(filepath.Dir(x.path)); len(entries) != 1 || info.Size > int64(len(x.model))*5/4 {
		t.Fatalf("the folder holds %v, and the store has %d bytes", entries, info.Size)
	}
}

// Whatever is done to the file, a reader gets what was written or an error, and Verify agrees with the reader.
func TestDamageNeverPassesForData(t *testing.T) {
	x := newSample(t, 9000)
	sound, err := os.ReadFile(x.path)
	check(t, err)
	sound = sound[:len(bytes.TrimRight(sound, "\x00"))/os.Getpagesize()*os.Getpagesize()+os.Getpagesize()]
	rng, page, found := rand.New(rand.NewPCG(1, 2)), os.Getpagesize(), 0
	for trial := range 600 {
		b := bytes.Clone(sound)
		switch start := page * rng.IntN(len(b)/page); trial % 5 {
		case 0:
			b = b[:rng.IntN(len(b))]
		case 1:
			clear(b[start : start+page])
		case 2:
			b[rng.IntN(len(b))] ^= 1 << rng.IntN(8)
		default: // where the counts, sizes and links are
			b[start+rng.IntN(96)] ^= 1 << rng.IntN(8)
		}
		path := x.path + ".copy"
		os.Remove(path)
		check(t, os.WriteFile(path, b, 0o600))
		_, readErr := x.read(t, path)
		report, err := Verify(path)
		if readErr != nil && err == nil && len(report.Damage) == 0 {
			t.Fatalf("trial %d: Verify missed %v", trial, readErr)
		}
		if readErr != nil && !errors.As(readErr, new(*Damage)) && !strings.Contains(readErr.Error(), "not a graphpcn store") {
			t.Fatalf("trial %d: an unexplained error: %v", trial, readErr)
		}
		if readErr != nil {
			found++
		}
	}
	if found < 150 {
		t.Fatalf("only %d trials hit anything", found)
	}
}

// The records are all still in the file here, so a reader that ran past the bucket's end could find them sound.
func TestInlineBucketCutShort(t *testing.T) {
	x := newSample(t, 9000)
	b, err := os.ReadFile(x.path)
	check(t, err)
	name, word := blockBucket(0, 20), binary.NativeEndian
	for at := 0; at+elementSize <= len(b); at += elementSize {
		key := int64(at) + int64(word.Uint32(b[at+4:]))
		if word.Uint32(b[at:]) == bucketFlag && key < int64(len(b)) && bytes.HasPrefix(b[key:], name) {
			word.PutUint32(b[at+12:], word.Uint32(b[at+12:])-2)
		}
	}
	check(t, os.WriteFile(x.path, b, 0o600))

	report, err := Verify(x.path)
	if err != nil || !strings.Contains(strings.Join(report.Damage, ""), "cut short") || report.Chains[0].Draws.Len() != 20 || !report.Chains[1].Whole() {
		t.Fatalf("got %v and %v", report.Damage, err)
	}
}

func TestPagesThatLeadInACircle(t *testing.T) {
	x := newSample(t, 6*PartSize)
	s, err := Open(x.path)
	check(t, err)
	var root uint64
	check(t, s.view(func(tx *bolt.Tx) error { root = uint64(tx.Bucket(modelBucket).Root()); return nil }))
	check(t, s.Close())
	b, err := os.ReadFile(x.path)
	check(t, err)
	page := b[int(root)*os.Getpagesize():]
	if binary.NativeEndian.Uint16(page[8:]) != branchFlag {
		t.Fatal("the model's root is no branch")
	}
	binary.NativeEndian.PutUint64(page[pageHeader+8:], root)
	check(t, os.WriteFile(x.path, b, 0o600))

	report, err := Verify(x.path)
	if err != nil || !strings.Contains(strings.Join(report.Damage, ""), "circle") || report.Model != nil || !report.Chains[1].Whole() {
		t.Fatalf("got %v and %v", report.Damage, err)
	}
}

func TestForeignFilesAreInputErrors(t *testing.T) {
	x := newSample(t, 100)
	edit := func(path string, change func(*bolt.Tx) error) string {
		db, err := bolt.Open(path, 0o600, nil)
		check(t, err)
		check(t, errors.Join(db.Update(change), db.Close()))
		return path
	}
	check(t, os.WriteFile(x.path+".csv", []byte("x,y\n"), 0o600))
	for path, want := range map[string]string{
		x.path + ".absent":   "does not exist",
		x.path + ".csv":      "not a graphpcn store",
		filepath.Dir(x.path): "not a graphpcn store",
		edit(x.path+".bolt", func(*bolt.Tx) error { return nil }): "not a graphpcn store",
		edit(x.path, func(tx *bolt.Tx) error {
			return bucket{tx.Bucket(metaBucket), metaBucket}.put(formatKey, []byte("graphpcn 3"))
		}): `format "3", and this program reads formats 1 to 2`,
	} {
		if _, err := Open(path); fault.ExitStatus(err) != 2 || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

// The first release opens a store only if its stamp is exactly "graphpcn 1".
func TestAStoreAndItsSalvageTakeTheModelsFormat(t *testing.T) {
	for format, stamp := range []string{"graphpcn 1", "graphpcn 1", "graphpcn 2"} {
		path := filepath.Join(t.TempDir(), "a.db")
		lock, err := Acquire(path)
		check(t, err)
		s, err := lock.Create(&Header{Chains: 1, Coefficients: 1, ModelFormat: format}, Status{State: Sampling}, []byte{0})
		check(t, err)
		check(t, s.Close())
		lock.Release()
		report, err := Verify(path)
		check(t, err)
		check(t, report.Salvage(path+".copy"))
		for _, path := range []string{path, path + ".copy"} {
			s, err := Open(path)
			check(t, err)
			info, err := s.Info()
			check(t, err)
			check(t, s.read(metaBucket, formatKey, "the format", func(got []byte) error {
				if string(got) != stamp || info.Format() != max(format, 1) {
					t.Errorf("%s has a model of format %d, the stamp %q and the format %d", path, format, got, info.Format())
				}
				return nil
			}))
			check(t, s.Close())
		}
	}
}

func TestOneWriterAtATime(t *testing.T) {
	x := newSample(t, 100)
	lock, err := Acquire(x.path)
	check(t, err)
	s, err := lock.Resume()
	check(t, err)
	if _, err := Acquire(x.path); err == nil {
		t.Fatal("a second lock was given")
	}
	if _, err := Open(x.path); !errors.Is(err, ErrBusy) {
		t.Fatalf("a reader got %v", err)
	}
	check(t, s.Close())
	lock.Release()
	_, err = x.read(t, x.path)
	check(t, err)
}

func TestUsersFolderInTheWayLosesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	notes := filepath.Join(LiveDir(path), "notes.txt")
	check(t, errors.Join(os.Mkdir(LiveDir(path), 0o755), os.WriteFile(notes, nil, 0o600)))
	if _, err := Acquire(path); err == nil {
		t.Fatal("the folder was taken over")
	}
	_, err := os.Stat(notes)
	check(t, err)
}
