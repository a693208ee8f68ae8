package text

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

var encoded = map[string]string{
	"UTF-8":                "é,1\n2\n",
	"byte-order mark":      "\ufeffé,1\n2\n",
	"joined files":         "\ufeffé,1\n\ufeff2\n",
	"UTF-16 little-endian": inputtest.UTF16("\ufeffé,1\r\n2\r\n", binary.LittleEndian),
	"UTF-16 big-endian":    inputtest.UTF16("\ufeffé,1\n2\n", binary.BigEndian),
	"UTF-16 without mark":  inputtest.UTF16("é,1\n2\n", binary.LittleEndian),
	"UTF-32":               "\xff\xfe\x00\x00\xe9\x00\x00\x00,\x00\x00\x001\x00\x00\x00\n\x00\x00\x002\x00\x00\x00\n\x00\x00\x00",
	"Windows-1252":         "\xe9,1\n2\n",
	"carriage returns":     "é,1\r2\r",
	"doubled returns":      "é,1\r\r\n2\r\n",
	"DOS end mark":         "é,1\r\n2\r\n\x1a",
}

func TestDecode(t *testing.T) {
	for name, data := range encoded {
		if got, err := Decode("f", data); got != "é,1\n2\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeNamesWhatIsNotText(t *testing.T) {
	for data, want := range map[string]string{
		"PK\x03\x04\x14\x00":                   "Excel workbook",
		"\x1f\x8b\x08\x00":                     "gzip",
		"abc\x00\x01\x02":                      "not a text file",
		"x\n" + strings.Repeat("1", MaxLine+1): "f, line 2: the line is longer",
	} {
		_, err := Decode("f", data)
		inputtest.Refused(t, err, want)
	}
}

func TestReadFile(t *testing.T) {
	inputtest.Folder(t, map[string]string{"folder/five": "12345"})
	if got, err := ReadFile("folder/five", 5); got != "12345" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for path, want := range map[string]string{"folder/five": "larger than the limit", "folder": "is a folder", "absent": "no such file"} {
		_, err := ReadFile(path, 4)
		inputtest.Refused(t, err, path, want)
	}
}

func TestNumber(t *testing.T) {
	for s, want := range map[string]float64{
		"1.0D-3": 1e-3, "2d2": 200, "+.5": 0.5, "5.": 5, "1E+02": 100, "−1.5": -1.5, "１．５": 1.5, "007": 7,
		"5648340.499471": 5648340.499471, "-Inf": math.Inf(-1), "1e999": math.Inf(1),
	} {
		if got, ok := Number(s); !ok || got != want {
			t.Errorf("%q: got %v, %v; want %v", s, got, ok, want)
		}
	}
	for _, s := range []string{"", "-", ".", "e", "d", "0x10", "1_000", "1,5", "1 000", "1.5m", "2024-01-02", "10²", "1-"} {
		if got, ok := Number(s); ok {
			t.Errorf("%q was read as %v", s, got)
		}
	}
	if got, ok := Number("-nan"); !ok || !math.IsNaN(got) {
		t.Errorf("-nan: got %v, %v", got, ok)
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range encoded {
		f.Add(data)
	}
	f.Add("-1.5D+3")
	f.Fuzz(func(t *testing.T, data string) {
		if x, ok := Number(data); ok {
			if plain, err := strconv.ParseFloat(data, 64); err == nil && plain != x && !math.IsNaN(x) {
				t.Errorf("read %v, where strconv reads %v", x, plain)
			}
		}
		got, err := Decode("f", data)
		if err != nil {
			inputtest.Refused(t, err, "f")
		} else if !utf8.ValidString(got) || strings.ContainsAny(got, "\r\x00\ufeff") {
			t.Errorf("not clean text: %q", got)
		}
	})
}
