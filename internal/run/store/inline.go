package store

import "encoding/binary"

// A leaf's element is flags, the offset from itself to its key, and the sizes of key and value, in 4 bytes each.
// A bucket's value is its root page and a sequence number; a root of 0 means that its one page follows, inline.
const (
	leafFlag     = 0x02
	bucketFlag   = 0x01
	bucketHeader = 16
)

// cutBuckets returns the buckets listed on a page whose inline records reach past their own value. bbolt may copy
// such a value and then read beyond the copy, so that what it returns depends on what lay in memory.
func (s *Store) cutBuckets(id uint64, fileSize int64) (names []string) {
	size := int64(s.db.Info().PageSize)
	var header [pageHeader]byte
	if _, err := s.file.ReadAt(header[:], int64(id)*size); err != nil || binary.NativeEndian.Uint16(header[8:])&leafFlag == 0 {
		return nil
	}
	page := make([]byte, min((1+int64(binary.NativeEndian.Uint32(header[12:])))*size, max(fileSize, size)))
	n, _ := s.file.ReadAt(page, int64(id)*size)
	eachElement(page[:n], func(flags uint32, key, value []byte) {
		whole := len(value) >= bucketHeader &&
			(binary.NativeEndian.Uint64(value) != 0 || eachElement(value[bucketHeader:], func(uint32, []byte, []byte) {}))
		if flags&bucketFlag != 0 && !whole {
			names = append(names, string(key))
		}
	})
	return names
}

// eachElement visits the elements that lie within a leaf, and reports whether all do.
func eachElement(leaf []byte, visit func(flags uint32, key, value []byte)) bool {
	if len(leaf) < pageHeader {
		return false
	}
	all := true
	for i := range int(binary.NativeEndian.Uint16(leaf[10:])) {
		at := pageHeader + i*elementSize
		if at+elementSize > len(leaf) {
			return false
		}
		field := func(k int) int64 { return int64(binary.NativeEndian.Uint32(leaf[at+4*k:])) }
		key := int64(at) + field(1)
		value := key + field(2)
		if end := value + field(3); end > int64(len(leaf)) {
			all = false
		} else {
			visit(uint32(field(0)), leaf[key:value], leaf[value:end])
		}
	}
	return all
}
