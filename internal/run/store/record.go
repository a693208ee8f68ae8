package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	bolt "go.etcd.io/bbolt"

	"github.com/graphpcn/graphpcn/internal/base/pack"
)

var (
	metaBucket  = []byte("meta")
	modelBucket = []byte("model")
	headBucket  = []byte("heads")

	formatKey = []byte("format")
	headerKey = []byte("header")
	statusKey = []byte("status")
	blockKey  = []byte("block")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func chainPrefix(chain int) []byte { return fmt.Appendf(nil, "draws.%d.", chain) }

// blockBucket names the bucket of the block that begins at a draw. Each has its own, because bbolt rewrites a new
// value's neighbours however large they are.
func blockBucket(chain, first int) []byte { return fmt.Appendf(chainPrefix(chain), "%012d", first) }

func number(n int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

// bucket is a bbolt bucket whose values end in a CRC-32C of its name, the key and the payload, so that a record
// which is whole but in the wrong place fails too.
type bucket struct {
	*bolt.Bucket
	name []byte
}

func (b bucket) checksum(key, payload []byte) uint32 {
	sum := crc32.Update(crc32.Checksum(b.name, castagnoli), castagnoli, key)
	return crc32.Update(sum, castagnoli, payload)
}

func (b bucket) put(key, payload []byte) error {
	value := append(make([]byte, 0, len(payload)+crc32.Size), payload...)
	return b.Put(key, binary.BigEndian.AppendUint32(value, b.checksum(key, payload)))
}

func (b bucket) encode(key []byte, v any) error {
	payload, err := pack.Marshal(v)
	if err != nil {
		return err
	}
	return b.put(key, payload)
}

func writable(tx *bolt.Tx, name []byte) (bucket, error) {
	b, err := tx.CreateBucketIfNotExists(name)
	if err == nil {
		b.FillPercent = 1 // keys only ever grow
	}
	return bucket{b, name}, err
}

// get returns a record's payload, which is valid until the transaction ends.
func (s *Store) get(tx *bolt.Tx, name, key []byte, what string) ([]byte, error) {
	if why := s.unreadable[string(name)]; why != "" {
		return nil, s.damaged(why, name)
	}
	b := bucket{tx.Bucket(name), name}
	if b.Bucket == nil {
		return nil, s.damaged("%s is missing", what)
	}
	value := b.Get(key)
	n := len(value) - crc32.Size
	if n < 0 {
		return nil, s.damaged("%s is missing", what)
	}
	if int64(n) > tx.Size() || b.checksum(key, value[:n]) != binary.BigEndian.Uint32(value[n:]) {
		return nil, s.damaged("%s fails its checksum", what)
	}
	return value[:n], nil
}

// read passes one record's payload to use, in a transaction of its own: a long one would stall the writer.
func (s *Store) read(name, key []byte, what string, use func(payload []byte) error) error {
	return s.view(func(tx *bolt.Tx) error {
		payload, err := s.get(tx, name, key, what)
		if err != nil {
			return err
		}
		if err := use(payload); err != nil {
			return s.damaged("%s is malformed (%v)", what, err)
		}
		return nil
	})
}

func (s *Store) decode(name, key []byte, what string, v any) error {
	return s.read(name, key, what, func(payload []byte) error { return pack.Unmarshal(payload, v) })
}
