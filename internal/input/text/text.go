// Package text is the one place where users' files are opened and decoded. It undoes byte-order marks, UTF-16,
// legacy code pages and foreign line ends, and reads numbers as people and other programs write them.
package text

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/graphpcn/graphpcn/internal/base/fault"
)

// Limits on any input, in bytes.
const (
	MaxFile = 4 << 30
	MaxLine = 16 << 20
)

// ReadFile returns the bytes of a file or pipe that holds at most limit of them.
func ReadFile(path string, limit int64) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", unreadable(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return "", unreadable(path, err)
	}
	if info.IsDir() {
		return "", Errorf(path, 0, "this is a folder: name a file in it")
	}
	var data strings.Builder
	if info.Size() <= limit {
		data.Grow(int(info.Size()))
		if _, err := io.Copy(&data, io.LimitReader(f, limit+1)); err != nil {
			return "", unreadable(path, err)
		}
	}
	if max(info.Size(), int64(data.Len())) > limit {
		return "", Errorf(path, 0, "the file is larger than the limit of %d MiB: check that it is the right one", limit>>20)
	}
	return data.String(), nil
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

// packed lists the first bytes of formats that are often taken for plain text, with the way out of each.
var packed = []struct{ magic, remedy string }{
	{"PK\x03\x04", "a ZIP archive, such as an Excel workbook or a NumPy .npz: save the table as CSV or .npy, or unpack it"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"},
	{"\x1f\x8b", "compressed with gzip: unpack it first"},
	{"\x89HDF", "an HDF5 or NetCDF file: export the table as CSV or .npy"},
	{"MATLAB 5", "a MATLAB file: export the table with writematrix"},
	{"LASF", "a LAS point cloud: export it as PLY or XYZ"},
	{"{\\rtf", "rich text: save it as plain text"},
}

// Decode returns a file's bytes as UTF-8 in which every line ends with a line feed alone.
//
// Bytes that are not UTF-8 are read as Windows-1252. That garbles words in another code page, but never a number,
// a separator or a keyword, which all code pages spell alike.
func Decode(path, data string) (string, error) {
	for _, p := range packed {
		if strings.HasPrefix(data, p.magic) {
			return "", Errorf(path, 0, "this is %s", p.remedy)
		}
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().String(data); err != nil {
			return "", Errorf(path, 0, "cannot be decoded (%v): save it as UTF-8", err)
		}
	}
	if !utf8.ValidString(data) {
		data = fromLegacy(data)
	}
	data = strings.ReplaceAll(data, "\ufeff", "") // joined files have marks inside, too
	data = strings.TrimRight(data, "\x00\x1a")    // padding, and the end-of-file mark of DOS
	if strings.Contains(data, "\x00") {
		return "", Errorf(path, 0, "this is not a text file, nor a binary format that can be read: save it as CSV, PLY or NPY")
	}
	data = strings.ReplaceAll(strings.ReplaceAll(data, "\r\r\n", "\n"), "\r\n", "\n")
	data = strings.ReplaceAll(data, "\r", "\n")
	n := 0
	for line := range strings.Lines(data) {
		if n++; len(line) > MaxLine {
			return "", Errorf(path, n, "the line is longer than the limit of %d MiB: write one record on each line", MaxLine>>20)
		}
	}
	return data, nil
}

// wideEncoding knows UTF-16 and UTF-32 by their byte-order mark, and UTF-16 also by the zeros in two ASCII letters.
func wideEncoding(s string) encoding.Encoding {
	switch {
	case strings.HasPrefix(s, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(s, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(s, "\xff\xfe"), len(s) >= 4 && s[0] != 0 && s[1] == 0 && s[2] != 0 && s[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(s, "\xfe\xff"), len(s) >= 4 && s[0] == 0 && s[1] != 0 && s[2] == 0 && s[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func fromLegacy(s string) string {
	var out strings.Builder
	out.Grow(len(s) + 64)
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		out.WriteRune(r)
		s = s[size:]
	}
	return out.String()
}

// Place names a line of a file, or the file alone for line 0.
func Place(path string, line int) string {
	if line <= 0 {
		return path
	}
	return fmt.Sprintf("%s, line %d", path, line)
}

// Errorf returns an input error about a line of a file, or about all of it for line 0.
func Errorf(path string, line int, format string, args ...any) error {
	return fault.Inputf("%s: %s", Place(path, line), fmt.Sprintf(format, args...))
}

// Quote makes a user's text fit into a message: short, in quotes and free of control characters.
func Quote(s string) string {
	const most = 60
	if utf8.RuneCountInString(s) > most {
		s = fmt.Sprintf("%.*s...", most, s)
	}
	return strconv.Quote(s)
}

// Count writes a number with its noun: "1 row", "2 rows".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
