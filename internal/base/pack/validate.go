package pack

import (
	"errors"
	"fmt"
)

// maxDepth is far above the nesting of any message, and far below what would strain the decoder's stack.
const maxDepth = 16

var errCut = errors.New("a value is cut short")

func validate(b []byte) error {
	rest, err := skip(b, 0)
	if err == nil && len(rest) > 0 {
		return fmt.Errorf("%d bytes follow the value", len(rest))
	}
	return err
}

// skip returns what follows the first value in b.
func skip(b []byte, depth int) ([]byte, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("nested more than %d deep", maxDepth)
	}
	if len(b) == 0 {
		return nil, errCut
	}
	h, ok := header(b[0])
	if !ok {
		return nil, fmt.Errorf("unknown type code %#x", b[0])
	}
	b = b[1:]
	if len(b) < h.width {
		return nil, errCut
	}
	n := h.count
	for _, digit := range b[:h.width] {
		n = n<<8 | uint64(digit)
	}
	b = b[h.width:]
	if h.values == 0 {
		if n += h.extra; n > uint64(len(b)) {
			return nil, errCut
		}
		return b[n:], nil
	}
	for range n * h.values {
		var err error
		if b, err = skip(b, depth+1); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// layout is what a type code says of the bytes after it.
type layout struct {
	width  int    // bytes that hold the length
	count  uint64 // the length, when the code itself holds it
	extra  uint64 // an extension's type byte
	values uint64 // nested values per unit of length: 1 in an array, 2 in a map; 0 if the length counts bytes
}

func header(c byte) (layout, bool) {
	switch {
	case c <= 0x7f, c >= 0xe0, c == 0xc0, c == 0xc2, c == 0xc3: // small integers, nil, booleans
		return layout{}, true
	case c <= 0x8f:
		return layout{count: uint64(c & 0x0f), values: 2}, true
	case c <= 0x9f:
		return layout{count: uint64(c & 0x0f), values: 1}, true
	case c <= 0xbf:
		return layout{count: uint64(c & 0x1f)}, true
	case c == 0xc1:
		return layout{}, false
	case c <= 0xc6: // bin
		return layout{width: 1 << (c - 0xc4)}, true
	case c <= 0xc9: // ext
		return layout{width: 1 << (c - 0xc7), extra: 1}, true
	case c <= 0xcb: // floats
		return layout{count: 4 << (c - 0xca)}, true
	case c <= 0xd3: // unsigned, then signed integers
		return layout{count: 1 << ((c - 0xcc) % 4)}, true
	case c <= 0xd8: // fixext
		return layout{count: 1 << (c - 0xd4), extra: 1}, true
	case c <= 0xdb: // str
		return layout{width: 1 << (c - 0xd9)}, true
	case c <= 0xdd:
		return layout{width: 2 << (c - 0xdc), values: 1}, true
	}
	return layout{width: 2 << (c - 0xde), values: 2}, true
}
