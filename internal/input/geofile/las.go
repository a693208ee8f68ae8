package geofile

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// Where the fields of a LAS header start.
const (
	lasMinorVersion = 25
	lasHeaderSize   = 94
	lasPointsStart  = 96
	lasRecordCount  = 100 // of variable length
	lasFormat       = 104
	lasPointSize    = 105
	lasOldCount     = 107
	lasScales       = 131
	lasOffsets      = 155
	lasOldEnd       = 227
	lasCount        = 247 // since version 1.4
)

// lasFormats gives the size of each format of point, and where it has its time, colour and infrared, if anywhere.
var lasFormats = []struct{ size, time, colour, infrared int }{
	{20, 0, 0, 0}, {28, 20, 0, 0}, {26, 0, 20, 0}, {34, 20, 28, 0}, {57, 20, 0, 0}, {63, 20, 28, 0},
	{30, 22, 0, 0}, {36, 22, 30, 0}, {38, 22, 30, 36}, {59, 22, 0, 0}, {67, 22, 30, 36},
}

// lasReader reads the columns of LAS 1.0 to 1.4.
type lasReader struct {
	*stream
	rows, size int // of the records, which start at the stream's place
	properties []*table.Column
}

func readLAS(path, data string) (*content, error) {
	r := &lasReader{stream: &stream{path: path, data: data, binary: true}}
	if !strings.HasPrefix(data, "LASF") {
		return nil, text.Errorf(path, 0, "this is no LAS point cloud, as it does not start with \"LASF\": if it is a well log or another table, save it as CSV")
	}
	format := int(r.header(lasFormat, uint8Type))
	if format >= 64 {
		r.fail("this is a LAZ file, whose compression cannot be read: unpack it to LAS with laszip or pdal translate")
	}
	r.size = int(r.header(lasPointSize, uint16Type))
	minor, count, start := r.header(lasMinorVersion, uint8Type), r.header(lasOldCount, uint32Type), int(r.header(lasPointsStart, uint32Type))
	if minor >= 4 {
		count = cmp.Or(r.header(lasCount, scalar{'u', 8}), count)
	}
	if format >= len(lasFormats) || r.size < lasFormats[format].size || start < lasOldEnd {
		r.fail("points of format %d and %d bytes, from byte %d on, are not LAS 1.0 to 1.4: export the file again", format, r.size, start)
	}
	r.skip(start)
	r.rows = r.count(count, r.size, "points")
	if r.limit(r.rows, 0); r.rows*r.size > len(data)-r.at {
		r.cutShort()
	}
	if r.ok() && r.rows == 0 {
		r.fail("the file holds no points: check that it is the right one, and export it again")
	}
	if !r.ok() {
		return nil, r.err
	}

	axes := make([][]float64, 3)
	for k := range axes {
		axes[k] = scaled(r.field(4*k, int32Type), r.header(lasScales+8*k, float64Type), r.header(lasOffsets+8*k, float64Type))
	}
	returns, classes, withheld := r.bits(14, 0, 3), r.bits(15, 0, 5), r.bits(15, 7, 1)
	switch {
	case format >= 6:
		returns, classes, withheld = r.bits(14, 0, 4), r.bits(16, 0, 8), r.bits(15, 2, 1)
	case minor == 0: // the class has no flags yet
		classes, withheld = r.bits(15, 0, 8), nil
	}
	r.add("intensity", r.field(12, uint16Type))
	r.add("return_number", returns)
	r.add("classification", classes)
	layout := lasFormats[format]
	if layout.time > 0 {
		r.add("gps_time", r.field(layout.time, float64Type))
	}
	for k := 0; k < 3 && layout.colour > 0; k++ {
		r.add(colourNames[k], r.field(layout.colour+2*k, uint16Type))
	}
	if layout.infrared > 0 {
		r.add("nir", r.field(layout.infrared, uint16Type))
	}
	r.addExtraBytes(layout.size)
	c := meshContent(path, axes, r.properties...)
	c.warnings = lasSift(axes, classes, withheld)
	return c, r.err
}

// lasSift takes the coordinates from withheld points, which count as deleted, and warns of a cloud that is not one
// surface.
func lasSift(axes [][]float64, classes, withheld []float64) (warnings []string) {
	var deleted, ground, above int
	for i, class := range classes {
		switch {
		case withheld != nil && withheld[i] != 0:
			axes[0][i], axes[1][i], axes[2][i] = math.NaN(), math.NaN(), math.NaN()
			deleted++
		case class == 2:
			ground++
		case class >= 3 && class <= 7 || class == 18:
			above++
		}
	}
	if deleted > 0 {
		warnings = append(warnings, fmt.Sprintf("left out %s marked as withheld", text.Count(deleted, "point")))
	}
	if ground > 0 && above > 0 {
		warnings = append(warnings, fmt.Sprintf("beside %s of the ground, %d are classed as vegetation, buildings or noise, and all are used: for the terrain, keep only class 2", text.Count(ground, "point"), above))
	}
	return warnings
}

func (r *lasReader) header(at int, item scalar) float64 {
	if at+item.size > len(r.data) {
		r.cutShort()
		return 0
	}
	return item.decode(r.data[at:], false)
}

func (r *lasReader) field(offset int, item scalar) []float64 {
	return item.column(r.data[r.at+offset:], r.size, r.rows, false)
}

func (r *lasReader) bits(offset, lowest, n int) []float64 {
	values := r.field(offset, uint8Type)
	for i, x := range values {
		values[i] = float64(int(x) >> lowest & (1<<n - 1))
	}
	return values
}

func (r *lasReader) add(name string, values []float64) {
	r.properties = append(r.properties, table.NewColumn(name, values))
}

func scaled(values []float64, scale, offset float64) []float64 {
	for i, x := range values {
		values[i] = float64(x*scale) + offset // rounded twice on every processor
	}
	return values
}

var lasTypes = []scalar{{'u', 1}, {'i', 1}, {'u', 2}, {'i', 2}, {'u', 4}, {'i', 4}, {'u', 8}, {'i', 8}, float32Type, float64Type}

// addExtraBytes adds the fields that follow the standard ones, as the record 4 of LASF_Spec describes them.
func (r *lasReader) addExtraBytes(offset int) {
	const recordHeader, descriptor = 54, 192
	var list string
	at := int(r.header(lasHeaderSize, uint16Type))
	for left := r.header(lasRecordCount, uint32Type); left > 0 && at+recordHeader <= r.at; left-- {
		end := min(at+recordHeader+int(r.header(at+20, uint16Type)), r.at)
		if strings.HasPrefix(r.data[at+2:], "LASF_Spec\x00") && r.header(at+18, uint16Type) == 4 {
			list = r.data[at+recordHeader : end]
		}
		at = end
	}
	for ; len(list) >= descriptor && list[2] <= 30; list = list[descriptor:] {
		kind, options := int(list[2])-1, list[3]
		if kind < 0 { // bytes without a meaning
			offset += int(options)
			continue
		}
		name, _, _ := strings.Cut(list[4:36], "\x00")
		item, components := lasTypes[kind%10], 1+kind/10
		for k := 0; k < components && offset+item.size <= r.size; k++ {
			option := func(bit byte, at int, kind byte, otherwise float64) float64 {
				if options>>bit&1 == 0 {
					return otherwise
				}
				return scalar{kind, 8}.decode(list[at+8*k:], false)
			}
			values, noData := r.field(offset, item), option(0, 40, item.kind, math.NaN())
			for i, x := range values {
				if x == noData {
					values[i] = math.NaN()
				}
			}
			r.add(componentName(name, k, components), scaled(values, option(3, 112, 'f', 1), option(4, 136, 'f', 0)))
			offset += item.size
		}
	}
}
