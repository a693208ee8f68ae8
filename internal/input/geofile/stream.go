package geofile

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// scalar is a type of number in a binary file.
type scalar struct {
	kind byte // 'f', 'i' or 'u'
	size int  // in bytes
}

var (
	uint8Type   = scalar{'u', 1}
	uint16Type  = scalar{'u', 2}
	uint32Type  = scalar{'u', 4}
	int32Type   = scalar{'i', 4}
	float32Type = scalar{'f', 4}
	float64Type = scalar{'f', 8}
)

// known reports whether decode reads the type.
func (t scalar) known() bool {
	return (t.kind == 'f' || t.kind == 'i' || t.kind == 'u') && (t.size == 2 || t.size == 4 || t.size == 8 || t.size == 1 && t.kind != 'f')
}

// column reads n numbers that lie stride bytes apart.
func (t scalar) column(data string, stride, n int, bigEndian bool) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = t.decode(data[i*stride:], bigEndian)
	}
	return values
}

// decode reads the number at the start of data, which must be long enough.
func (t scalar) decode(data string, bigEndian bool) float64 {
	var word [8]byte
	copy(word[:], data[:t.size])
	bits := binary.LittleEndian.Uint64(word[:])
	spare := 64 - 8*t.size
	if bigEndian {
		bits = binary.BigEndian.Uint64(word[:]) >> spare
	}
	switch {
	case t.kind == 'u':
		return float64(bits)
	case t.kind == 'i':
		return float64(int64(bits<<spare) >> spare)
	case t.size == 2:
		return halfFloat(bits)
	case t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// halfFloat reads a sign, 5 bits of exponent and 10 of fraction.
func halfFloat(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// stream reads words and numbers from a file's text or binary body. It keeps its first error and then reads zeros,
// so a reader need only test ok in its loops.
type stream struct {
	path, data string
	at         int
	binary     bool
	bigEndian  bool
	comments   bool // in fields, # starts a comment
	err        error
}

func (s *stream) ok() bool { return s.err == nil }

// fail records an error at the last thing read.
func (s *stream) fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	line := 0
	if !s.binary {
		line = 1 + strings.Count(strings.TrimRight(s.data[:s.at], " \t\n"), "\n")
	}
	s.err = text.Errorf(s.path, line, format, args...)
}

func (s *stream) cutShort() {
	s.fail("the file ends before all its data: it is cut short or its counts are wrong; copy or export it again")
}

func isSpace(c byte) bool { return c <= ' ' }

// word returns the next word, or "" at the end.
func (s *stream) word() string {
	if !s.ok() {
		return ""
	}
	for s.at < len(s.data) && isSpace(s.data[s.at]) {
		s.at++
	}
	start := s.at
	for s.at < len(s.data) && !isSpace(s.data[s.at]) {
		s.at++
	}
	return s.data[start:s.at]
}

// peek returns the next word in capitals, without consuming it.
func (s *stream) peek() string {
	at := s.at
	word := s.word()
	s.at = at
	return strings.ToUpper(word[:min(len(word), 32)])
}

// line consumes the rest of the line, with its end.
func (s *stream) line() string {
	line, _, _ := strings.Cut(s.data[s.at:], "\n")
	s.at = min(s.at+len(line)+1, len(s.data))
	return line
}

// fields appends the words of the next line that has any.
func (s *stream) fields(words []string) []string {
	for start := len(words); len(words) == start && s.ok() && s.at < len(s.data); {
		line := s.line()
		if i := strings.IndexByte(line, '#'); s.comments && i >= 0 && !strings.HasSuffix(line[:i], ".") { // Windows prints NaN as 1.#QNAN
			line = line[:i]
		}
		for word := range strings.FieldsSeq(line) {
			words = append(words, word)
		}
	}
	return words
}

// parse reads a word as a number. Some exporters follow their locale and write a decimal comma.
func (s *stream) parse(word string) float64 {
	x, ok := text.Number(word)
	if !ok && !strings.HasSuffix(word, ",") {
		x, ok = text.Number(strings.Replace(word, ",", ".", 1))
	}
	switch {
	case word == "":
		s.cutShort()
	case !ok:
		s.fail("%s is not a number: mend the line, or export the file again", text.Quote(word))
	}
	return x
}

// coordinate reads a word as a finite number.
func (s *stream) coordinate(word string) float64 {
	x := s.parse(word)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		s.fail("the coordinate %s is not finite: remove or mend the point", text.Quote(word))
	}
	return x
}

// number reads the next number of the body.
func (s *stream) number(t scalar) float64 {
	if !s.binary {
		return s.parse(s.word())
	}
	start := s.at
	if s.skip(t.size); !s.ok() {
		return 0
	}
	return t.decode(s.data[start:], s.bigEndian)
}

// numbers reads the next n numbers of the body.
func (s *stream) numbers(t scalar, n int) []float64 {
	values := make([]float64, s.count(float64(n), s.least(t), "values"))
	for i := 0; i < len(values) && s.ok(); i++ {
		values[i] = s.number(t)
	}
	return values
}

func (s *stream) skip(bytes int) {
	if bytes < 0 || bytes > len(s.data)-s.at {
		s.cutShort()
		return
	}
	s.at += bytes
}

// integer turns a number that should be an index into one.
func (s *stream) integer(x float64) int {
	if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		s.fail("%v stands where an index or a count should: check the counts in the header, or export the file again", x)
		return 0
	}
	return int(x)
}

func (s *stream) integers(values []float64) []int { return slice.Map(values, s.integer) }

// count accepts a claim that x things follow, each of at least so many bytes, only if they fit in what is left.
func (s *stream) count(x float64, bytes int, things string) int {
	n := s.integer(x)
	if left := len(s.data) - s.at; n < 0 || n > (left+1)/max(bytes, 1) {
		s.fail("%d %s are announced, but only %s follow: the file is cut short or damaged; copy or export it again", n, things, text.Count(left, "byte"))
	}
	if !s.ok() {
		return 0
	}
	return n
}

// least is the fewest bytes that a number of the body takes.
func (s *stream) least(t scalar) int {
	if s.binary {
		return t.size
	}
	return 2
}

// limit refuses more points, or properties of a point, than a table may have.
func (s *stream) limit(points, properties int) {
	if points > MaxPoints {
		s.fail("there are more than %d points, which is the limit: simplify the geometry", MaxPoints)
	}
	if properties > table.MaxColumns {
		s.fail("a point has more than %d values, which is the limit: write one point on each row", table.MaxColumns)
	}
}

// textStream decodes a file that is text throughout.
func textStream(path, data string) *stream {
	data, err := text.Decode(path, data)
	return &stream{path: path, data: data, err: err}
}
