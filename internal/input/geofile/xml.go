package geofile

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// xmlFile is what the readers of VTK's XML formats and of GIFTI share. Its stream only keeps the first error.
type xmlFile struct {
	*stream
	values float64 // that its arrays have given so far
}

// openXML decodes a document into root.
func openXML(path, document, format string, root any) xmlFile {
	f := xmlFile{stream: &stream{path: path, binary: true}}
	decoder := xml.NewDecoder(strings.NewReader(text.Unicode(document)))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	if err := decoder.Decode(root); err != nil {
		line, _ := decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		f.err = text.Errorf(path, line, "this is no %s file, or it is cut short or damaged (%s): copy or export it again", format, text.Quote(err.Error()))
	}
	return f
}

// admit counts an array against the limit on a file before it is unpacked, at the 8 bytes that each value will take.
func (f *xmlFile) admit(tuples, components int) int {
	n := float64(tuples) * float64(components)
	if f.values += n; tuples < 0 || components < 0 {
		f.fail("an array has a negative size: export the file again")
	} else if 8*f.values > text.MaxFile {
		f.fail("unpacked, the arrays are larger than the limit of %d MiB: simplify the geometry, or save fewer arrays", text.MaxFile>>20)
	}
	if !f.ok() {
		return 0
	}
	return int(n)
}

// numbers reads an array that is written as text, and must have n values.
func (f *xmlFile) numbers(name, words string, n int) []float64 {
	values := make([]float64, 0, min(n, len(words)/2+1))
	for word := range strings.FieldsSeq(words) {
		values = append(values, f.parse(word))
	}
	if len(values) != n {
		f.fail("the array %s has %d values where %d are announced: the file is cut short or damaged; export it again", text.Quote(name), len(values), n)
	}
	if !f.ok() {
		return nil
	}
	return values
}

func (f *xmlFile) damaged(name string, err error) {
	f.fail("the array %s is cut short or damaged (%v): copy or export the file again", text.Quote(name), err)
}

var errSize = errors.New("its size is not the one announced")

// encoded is binary data, raw or in base64, that is read from the front.
type encoded struct {
	rest    string
	base64  bool
	decoded []byte // and not yet taken
}

func inlineBase64(s string) *encoded {
	return &encoded{rest: strings.Join(strings.Fields(s), ""), base64: true}
}

// take returns the next n bytes. It decodes no more than it must, as VTK may start its base64 anew after a header.
func (e *encoded) take(n float64) (string, error) {
	if n > float64(len(e.rest)+len(e.decoded)) {
		return "", io.ErrUnexpectedEOF
	}
	size := int(n)
	if !e.base64 {
		taken := e.rest[:size]
		e.rest = e.rest[size:]
		return taken, nil
	}
	for len(e.decoded) < size {
		letters := (size - len(e.decoded) + 2) / 3 * 4
		if letters > len(e.rest) {
			return "", io.ErrUnexpectedEOF
		}
		if pad := strings.IndexByte(e.rest[:letters], '='); pad >= 0 {
			letters = pad/4*4 + 4
		}
		var err error
		if e.decoded, err = base64.StdEncoding.AppendDecode(e.decoded, []byte(e.rest[:letters])); err != nil {
			return "", err
		}
		e.rest = e.rest[letters:]
	}
	taken := string(e.decoded[:size])
	e.decoded = e.decoded[size:]
	return taken, nil
}

// inflate appends all that r unpacks, which must be size bytes. Memory grows with what comes, not with the claim.
func inflate(out *bytes.Buffer, r io.Reader, size int) error {
	n, err := out.ReadFrom(io.LimitReader(r, int64(size)+1))
	if err == nil && n != int64(size) {
		return errSize
	}
	return err
}
