package geofile

import (
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

var (
	house       = numerics.Cloud{Dim: 3, Coords: append(slices.Clone(square), 0.1, 3, 6e6+0.001), Faces: [][]int{{3, 2, 4}, {0, 1, 2, 3}, {0, 1, 2, 4, 3}}}
	houseFields = []Column{{"mean", []float64{1, 1.0 / 3, -1e-300, 2e15, 5}}, {"q2.5", []float64{math.NaN(), 0, 0, 0, 1}}}
)

func written(t rapid.TB, ext string, cloud numerics.Cloud, columns []Column) string {
	var b strings.Builder
	if err := Write(&b, ext, cloud, columns); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestCSV(t *testing.T) {
	const want = "x,y,z,mean,q2.5\n0,0,0,1,NaN\n1,0,0,0.3333333333333333,0\n1,2,0.5,-1e-300,0\n0,2,-3,2e+15,0\n0.1,3,6000000.001,5,1\n"
	if got := written(t, ".CSV", house, houseFields); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestCSVReadsBackInAnyDimension(t *testing.T) {
	inputtest.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		dim, n := rapid.IntRange(1, 7).Draw(t, "dim"), rapid.IntRange(1, 4).Draw(t, "points")
		numbers := rapid.SliceOfN(rapid.Float64(), n*(dim+1), n*(dim+1)).Draw(t, "numbers")
		f, err := parse("a.csv", written(t, ".csv", numerics.Cloud{Dim: dim, Coords: numbers[n:]}, []Column{{"value", numbers[:n]}}))
		if err != nil {
			t.Fatal(err)
		}
		values, _ := f.Table.Values(f.Table.Columns[dim])
		if !slices.Equal(slices.Concat(values, f.Cloud.Coords), numbers) || f.Warnings != nil {
			t.Fatalf("got %v with %v and warnings %q", f.Cloud, values, f.Warnings)
		}
	})
}

func TestPLYReadsBack(t *testing.T) {
	large := house
	large.Faces = [][]int{slices.Repeat([]int{0, 1, 2}, 100)}
	for _, cloud := range []numerics.Cloud{house, large} {
		f, err := parse("a.ply", written(t, ".ply", cloud, houseFields))
		if err != nil {
			t.Fatal(err)
		}
		values, _ := f.Table.Values(f.Table.Columns[4])
		if got, want := fmt.Sprint(f.Cloud, f.Table.Columns[4].Name, values), fmt.Sprint(cloud, "q2.5", houseFields[1].Values); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestVTUArrays(t *testing.T) {
	type array struct {
		Name string `xml:",attr"`
		Data string `xml:",chardata"`
	}
	var file struct {
		Points []array `xml:"UnstructuredGrid>Piece>Points>DataArray"`
		Cells  []array `xml:"UnstructuredGrid>Piece>Cells>DataArray"`
		Fields []array `xml:"UnstructuredGrid>Piece>PointData>DataArray"`
	}
	cloud := numerics.Cloud{Dim: 4, Coords: []float64{1, 2, 3, 4, 5, 6, 7, 8}}
	if err := xml.Unmarshal([]byte(written(t, ".vtu", cloud, []Column{{`a<"b">`, []float64{9, 10}}})), &file); err != nil {
		t.Fatal(err)
	}
	var want []array
	for i, data := range []any{[]float64{1, 2, 3, 5, 6, 7}, []int64{0, 1}, []int64{1, 2}, []uint8{1, 1}, []float64{4, 8}, []float64{9, 10}} {
		body := pack(little, data)
		name := []string{"Points", "connectivity", "offsets", "types", "x4", `a<"b">`}[i]
		want = append(want, array{name, base64.StdEncoding.EncodeToString([]byte(pack(little, uint64(len(body)), body)))})
	}
	if got := slices.Concat(file.Points, file.Cells, file.Fields); !slices.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestWriteFails(t *testing.T) {
	inputtest.Refused(t, CheckOutput("field.txt"), "field.txt", ".csv, .ply or .vtu")
	if Write(io.Discard, ".csv", house, []Column{{"short", nil}}) == nil {
		t.Error("a column of the wrong length was written")
	}
	r, closed := io.Pipe()
	r.Close()
	for ext := range writers {
		if err := Write(closed, ext, house, nil); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: got %v", ext, err)
		}
	}
}
