// Package text is the one place where users' files are opened and decoded. It undoes gzip, byte-order marks,
// UTF-16, legacy code pages and foreign line ends, and reads numbers as people and other programs write them.
package text

import (
	"fmt"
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

// packed lists the first bytes of formats that are often taken for plain text, with the way out of each.
var packed = []struct{ magic, remedy string }{
	{"PK\x03\x04", "a ZIP archive, such as an Excel workbook or a NumPy .npz: save the table as CSV or .npy, or unpack it"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook in the old format or with a password: save it as .xlsx without one, or save the sheet as CSV"},
	{gzipMagic, "compressed with gzip twice: unpack it first"},
	{"BZh91AY", "compressed with bzip2: unpack it first, or use gzip"},
	{"\xfd7zXZ", "compressed with xz: unpack it first, or use gzip"},
	{"\x28\xb5\x2f\xfd", "compressed with Zstandard: unpack it first, or use gzip"},
	{"7z\xbc\xaf", "a 7-Zip archive: unpack it first"},
	{"Rar!\x1a", "a RAR archive: unpack it first"},
	{"CDF\x01", "a NetCDF file: export the table as CSV or .npy"},
	{"CDF\x02", "a NetCDF file: export the table as CSV or .npy"},
	{"PAR1\x15", "a Parquet file: export the table as CSV or .npy"},
	{"ARROW1", "a Feather file: export the table as CSV or .npy"},
	{"RDX3\n", "a file of R: export the table with write.csv"},
	{"X\n\x00\x00\x00", "a file of R: export the table with write.csv"},
	{"SQLite format 3", "an SQLite database: export the table as CSV"},
	{"%PDF-", "a PDF document: save the table as CSV"},
	{"\x89HDF", "an HDF5 or NetCDF file: export the table as CSV or .npy"},
	{"MATLAB 5", "a MATLAB file: export the table with writematrix"},
	{"{\\rtf", "rich text: save it as plain text"},
}

// Foreign returns an error if a file's first bytes are those of an archive or another container that cannot be read.
func Foreign(path, data string) error {
	for _, p := range packed {
		if strings.HasPrefix(data, p.magic) {
			return Errorf(path, 0, "this is %s", p.remedy)
		}
	}
	if len(data) >= 512 && strings.HasPrefix(data[256:], "\x00ustar") {
		return Errorf(path, 0, "this is a tar archive: unpack it first")
	}
	return nil
}

// Unicode returns bytes as UTF-8 in which every line ends with a line feed alone.
//
// Bytes that are not UTF-8 are read as Windows-1252. That garbles words in another code page, but never a number,
// a separator or a keyword, which all code pages spell alike.
func Unicode(data string) string {
	if wide := wideEncoding(data); wide != nil {
		data, _ = wide.NewDecoder().String(data) // what is no character becomes U+FFFD
	}
	if !utf8.ValidString(data) {
		data = fromLegacy(data)
	}
	data = strings.ReplaceAll(data, "\ufeff", "") // joined files have marks inside, too
	data = strings.TrimRight(data, "\x00\x1a")    // padding, and the end-of-file mark of DOS
	data = strings.ReplaceAll(strings.ReplaceAll(data, "\r\r\n", "\n"), "\r\n", "\n")
	return strings.ReplaceAll(data, "\r", "\n")
}

// Decode returns a file's bytes as Unicode does, and refuses a file that is not lines of text.
func Decode(path, data string) (string, error) {
	if err := Foreign(path, data); err != nil {
		return "", err
	}
	if data = Unicode(data); strings.Contains(data, "\x00") {
		return "", Errorf(path, 0, "this is not a text file, nor a binary format that can be read: save it as CSV, PLY or NPY")
	}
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
