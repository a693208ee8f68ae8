package geofile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"hash/crc64"
	"io"
	"strconv"
	"strings"

	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// vtkArray is a DataArray of VTK's XML formats.
type vtkArray struct {
	Type       string `xml:"type,attr"`
	Name       string `xml:",attr"`
	Components string `xml:"NumberOfComponents,attr"`
	Format     string `xml:"format,attr"`
	Offset     int    `xml:"offset,attr"`
	Text       string `xml:",chardata"`
}

func (a *vtkArray) components() int {
	n, _ := strconv.Atoi(strings.TrimSpace(a.Components))
	return max(1, n)
}

// array returns the values of an array that has so many tuples, or nil after an error.
func (r *vtkXMLReader) array(a *vtkArray, tuples int) []float64 {
	n := r.admit(tuples, a.components())
	item, known := vtkTypes["vtktype"+strings.ToLower(a.Type)]
	size := n * item.size
	if a.Type == "Bit" {
		size = (n + 7) / 8
	} else if !known {
		r.fail("the array %s has the type %s, which is no number: export the file again", text.Quote(a.Name), text.Quote(a.Type))
	}
	source := r.appended
	switch format := strings.ToLower(a.Format); {
	case !r.ok():
		return nil
	case format == "ascii" || format == "":
		return r.numbers(a.Name, a.Text, n)
	case format == "binary":
		source = *inlineBase64(a.Text)
	case format == "appended" && a.Offset >= 0 && a.Offset < len(source.rest):
		source.rest = source.rest[a.Offset:]
	default:
		r.damaged(a.Name, errors.New("its data are not where its format and offset say"))
		return nil
	}
	data, err := r.bytes(&source, size)
	switch {
	case err != nil:
		r.damaged(a.Name, err)
		return nil
	case a.Type == "Bit":
		return unpackBits(data, n)
	}
	return item.column(data, item.size, n, r.bigEndian)
}

// bytes reads the size bytes of an array. Plain ones follow their count. Compressed ones come in blocks, after the
// number of blocks, the size of each and of a shorter last one, and the compressed size of each.
func (r *vtkXMLReader) bytes(source *encoded, size int) (string, error) {
	word := scalar{'u', 4}
	if r.HeaderType == "UInt64" {
		word.size = 8
	}
	header := func(n float64) ([]float64, error) {
		data, err := source.take(n * float64(word.size))
		return word.column(data, word.size, len(data)/word.size, r.bigEndian), err
	}
	if r.Compressor == "" {
		count, err := header(1)
		if err != nil {
			return "", err
		}
		if count[0] < float64(size) { // some writers count the header too
			return "", errSize
		}
		return source.take(float64(size))
	}
	unpack := vtkCompressors[r.Compressor]
	if unpack == nil {
		return "", errors.New("the compressor " + text.Quote(r.Compressor) + " is none of zlib, LZ4 and LZMA")
	}
	counts, err := header(3)
	if err != nil {
		return "", err
	}
	packedSizes, err := header(counts[0])
	if err != nil {
		return "", err
	}
	var out bytes.Buffer
	for i, packedSize := range packedSizes {
		block := counts[1]
		if i == len(packedSizes)-1 && counts[2] > 0 {
			block = counts[2]
		}
		if block > float64(size-out.Len()) {
			return "", errSize
		}
		packed, err := source.take(packedSize)
		if err == nil {
			err = unpack(&out, packed, int(block))
		}
		if err != nil {
			return "", err
		}
	}
	if out.Len() != size {
		return "", errSize
	}
	return out.String(), nil
}

// vtkCompressors append the size bytes of a block.
var vtkCompressors = map[string]func(out *bytes.Buffer, packed string, size int) error{
	"vtkZLibDataCompressor": unpackZlib, "vtkLZ4DataCompressor": unpackLZ4, "vtkLZMADataCompressor": unpackXZ,
}

func unpackZlib(out *bytes.Buffer, packed string, size int) error {
	r, err := zlib.NewReader(strings.NewReader(packed))
	if err != nil {
		return err
	}
	return inflate(out, r, size)
}

func unpackLZ4(out *bytes.Buffer, packed string, size int) error {
	if size > 255*len(packed) { // the most that LZ4 can give
		return errSize
	}
	out.Grow(size)
	block := out.AvailableBuffer()[:size]
	n, err := lz4.UncompressBlock([]byte(packed), block)
	if err == nil && n != size {
		err = errSize
	}
	out.Write(block)
	return err
}

// unpackXZ reads an xz stream of one block. The library's reader of whole streams would allocate the dictionary that
// the header names, up to 64 MiB from VTK for each block of 32 KiB, where none larger than the block is needed.
func unpackXZ(out *bytes.Buffer, packed string, size int) error {
	const streamHeader, bestRatio = 12, 8192
	if !strings.HasPrefix(packed, "\xfd7zXZ\x00") || len(packed) < 2*streamHeader || size > bestRatio*len(packed) {
		return errors.New("it is no xz stream of that size")
	}
	in := strings.NewReader(packed[min(len(packed), streamHeader+4*(int(packed[streamHeader])+1)):])
	r, err := lzma.Reader2Config{DictCap: min(max(size, lzma.MinDictCap), 64<<20)}.NewReader2(in)
	if err == nil {
		err = inflate(out, r, size)
	}
	if err != nil {
		return err
	}
	var sum []byte
	switch block := out.Bytes()[out.Len()-size:]; packed[7] {
	case 1:
		sum = binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(block))
	case 4:
		sum = binary.LittleEndian.AppendUint64(nil, crc64.Checksum(block, crc64.MakeTable(crc64.ECMA)))
	}
	_, _ = in.Seek(int64(in.Len()%4), io.SeekCurrent) // padding
	if rest := packed[len(packed)-in.Len():]; !strings.HasPrefix(rest, string(sum)) {
		return errors.New("its checksum is wrong")
	}
	return nil
}
