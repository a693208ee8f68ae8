package export

import (
	"encoding/binary"
	"encoding/json"
	"maps"
	"math"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// zarrStore writes a hierarchy in version 2 of the Zarr format, uncompressed.
// It keeps the first error, and writes nothing after it.
type zarrStore struct {
	dir      string
	metadata map[string]any // every JSON document, for the consolidated copy
	err      error
}

type attributes = map[string]any

// NumPy's names of the element types.
const (
	float64Type = "<f8"
	int64Type   = "<i8"
	boolType    = "|b1"
)

func (s *zarrStore) put(key string, data []byte) {
	file := filepath.Join(s.dir, filepath.FromSlash(key))
	if s.err == nil {
		s.err = os.MkdirAll(filepath.Dir(file), 0o777)
	}
	if s.err == nil {
		s.err = os.WriteFile(file, data, 0o666)
	}
}

func (s *zarrStore) putJSON(key string, document any) {
	data, err := json.MarshalIndent(document, "", "  ")
	if err != nil && s.err == nil {
		s.err = err
	}
	s.put(key, append(data, '\n'))
}

func (s *zarrStore) describe(node, name string, document any) {
	key := path.Join(node, name)
	s.metadata[key] = document
	s.putJSON(key, document)
}

func (s *zarrStore) group(node string, attrs attributes) {
	s.describe(node, ".zgroup", attributes{"zarr_format": 2})
	s.describe(node, ".zattrs", attrs)
}

// array declares an array whose chunks are put later. Coordinates are the
// arrays of its group that xarray should attach to it.
func (s *zarrStore) array(node, dtype string, dims []string, shape, chunks []int, coordinates []string) {
	var fill any // xarray masks whatever equals the fill value
	if dtype == float64Type {
		fill = "NaN"
	}
	s.describe(node, ".zarray", attributes{
		"zarr_format": 2, "shape": shape, "chunks": chunks, "dtype": dtype, "order": "C",
		"fill_value": fill, "compressor": nil, "filters": nil,
	})
	attrs := attributes{"_ARRAY_DIMENSIONS": dims}
	if len(coordinates) > 0 {
		attrs["coordinates"] = strings.Join(coordinates, " ")
	}
	s.describe(node, ".zattrs", attrs)
}

// whole writes an array as one chunk, with elements at(0), at(1), ... in row-major order.
func (s *zarrStore) whole(node, dtype string, dims []string, shape []int, coordinates []string, at func(i int) float64) {
	size, chunks := 1, make([]int, len(shape))
	for k, n := range shape {
		size, chunks[k] = size*n, max(n, 1)
	}
	s.array(node, dtype, dims, shape, chunks, coordinates)
	var data []byte
	for i := range size {
		switch x := at(i); {
		case dtype == float64Type:
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		case dtype == int64Type:
			data = binary.LittleEndian.AppendUint64(data, uint64(int64(x)))
		case x != 0:
			data = append(data, 1)
		default:
			data = append(data, 0)
		}
	}
	if size > 0 {
		s.put(node+"/0"+strings.Repeat(".0", len(shape)-1), data)
	}
}

// index writes the coordinate 0, 1, ... of a dimension.
func (s *zarrStore) index(group, dim string, n int) {
	s.whole(group+"/"+dim, int64Type, []string{dim}, []int{n}, nil, func(i int) float64 { return float64(i) })
}

// remove takes a group out again.
func (s *zarrStore) remove(group string) {
	maps.DeleteFunc(s.metadata, func(key string, _ any) bool { return strings.HasPrefix(key, group+"/") })
	if s.err == nil {
		s.err = os.RemoveAll(filepath.Join(s.dir, group))
	}
}

// close writes the consolidated metadata, which readers look for first.
func (s *zarrStore) close() error {
	s.putJSON(".zmetadata", attributes{"zarr_consolidated_format": 1, "metadata": s.metadata})
	return s.err
}
