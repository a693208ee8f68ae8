package text

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	gzipMagic = "\x1f\x8b"
	mostZeros = 64 << 10 // no format starts with so many zero bytes
)

// ReadFile returns the bytes of a file or pipe, unpacked if it is compressed with gzip. There may be at most limit of
// them, before and after.
func ReadFile(path string, limit int64) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", unreadable(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	switch {
	case err != nil:
		return "", unreadable(path, err)
	case info.IsDir():
		return "", Errorf(path, 0, "this is a folder: name a file in it")
	case info.Size() > limit:
		return "", refusal(path, limit, errTooLarge)
	}
	var data strings.Builder
	if _, err := drain(&data, f, info.Size(), limit); err != nil {
		return "", refusal(path, limit, err)
	}
	if strings.HasPrefix(data.String(), gzipMagic) {
		return gunzip(path, data.String(), limit)
	}
	return data.String(), nil
}

// Ext returns the extension that names a file's format, in small letters: ".ply" for "scan.PLY.gz".
func Ext(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// gunzip unpacks twice, first only to count, so that what passes the limit takes no memory.
func gunzip(path, packed string, limit int64) (string, error) {
	var data strings.Builder
	var size int64
	for _, into := range []*strings.Builder{nil, &data} {
		r, err := gzip.NewReader(strings.NewReader(packed))
		if err == nil {
			size, err = drain(into, r, size, limit)
		}
		switch {
		case errors.Is(err, errTooLarge):
			return "", Errorf(path, 0, "unpacked, the file is larger than the limit of %d MiB: check that it is the right one", limit>>20)
		case errors.Is(err, errZeros):
			return "", refusal(path, limit, err)
		case err != nil:
			return "", Errorf(path, 0, "its gzip compression is damaged or cut short (%v): copy or pack the file again", err)
		}
	}
	return data.String(), nil
}

var (
	errTooLarge = errors.New("too large")
	errZeros    = errors.New("only zeros")
)

// drain reads to the end and returns the number of bytes. It keeps them, with room made for size, unless into is nil.
func drain(into *strings.Builder, r io.Reader, size, limit int64) (int64, error) {
	buffered := bufio.NewReaderSize(io.LimitReader(r, limit+1), mostZeros)
	top, err := buffered.Peek(mostZeros)
	switch {
	case err == nil && strings.Trim(string(top), "\x00") == "":
		return 0, errZeros
	case err != nil && !errors.Is(err, io.EOF):
		return 0, err
	}
	w := io.Discard
	if into != nil {
		into.Grow(int(size))
		w = into
	}
	n, err := io.Copy(w, buffered)
	if n > limit {
		return n, errTooLarge
	}
	return n, err
}

func refusal(path string, limit int64, err error) error {
	switch {
	case errors.Is(err, errTooLarge):
		return Errorf(path, 0, "the file is larger than the limit of %d MiB: check that it is the right one", limit>>20)
	case errors.Is(err, errZeros):
		return Errorf(path, 0, "the file starts with %d KiB of zero bytes, as after a copy that failed: copy or export it again", mostZeros>>10)
	}
	return unreadable(path, err)
}

func unreadable(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return Errorf(path, 0, "no such file: check its name and folder")
	}
	if inner := errors.Unwrap(err); inner != nil {
		err = inner
	}
	return Errorf(path, 0, "cannot be read: %v", err)
}
