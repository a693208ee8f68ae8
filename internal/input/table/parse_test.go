package table

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

func points(path, data string) (coords []float64, dim int, warning string, err error) {
	t, err := Parse(path, data)
	if err != nil {
		return nil, 0, "", err
	}
	axes, warning, err := t.PointAxes()
	if err != nil {
		return nil, 0, "", err
	}
	coords, dim, err = t.Coords(axes, nil)
	return coords, dim, warning, err
}

var threePoints = []float64{1.5, -2, 0.001, 4, 5.25, 6, 7, 8, 1234.5}

// saved has the same three points in the forms that people save.
var saved = map[string]string{
	"clean":                           "x,y,z\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"Excel's Unicode text":            inputtest.UTF16("\ufeffx\ty\tz\r\n1.5\t-2\t0.001\r\n4\t5.25\t6\r\n7\t8\t1234.5\r\n", binary.LittleEndian),
	"code page in a remark":           "x,y,z,Gr\xf6\xdfe\n1.5,-2,0.001,\x95\x5c\n4,5.25,6,b\n7,8,1234.5,c",
	"decimal commas":                  "x;y;z\n1,5;-2;0,001\n4;5,25;6\n7;8;1234,5\n",
	"decimal commas, no header":       "1,5;-2;0,001\n4;5,25;6\n7;8;1234,5\n",
	"decimal commas and spaces":       "1,5 -2 0,001\n4 5,25 6\n7 8 1234,5\n",
	"decimal commas in quotes":        "x,y,z\n\"1,5\",-2,\"0,001\"\n4,\"5,25\",6\n7,8,\"1234,5\"\n",
	"aligned with spaces":             "   X     Y        Z\n 1.5    -2    0.001\n   4  5.25        6  \n   7     8   1234.5\n",
	"aligned with tabs":               "x\t\ty\tz\n1.5\t\t-2\t0.001\n4\t5.25\t\t6\n7\t8\t1234.5\n",
	"spaces after commas":             "x , y , z\n1.5, -2, 0.001\n4, 5.25, 6\n7, 8, 1234.5\n",
	"all in quotes":                   "\"x\",\"y\",\"z\"\n\"1.5\",\"-2\",\"0.001\"\n\"4\",\"5.25\",\"6\"\n\"7\",\"8\",\"1234.5\"\n",
	"title":                           "Survey of 12 May,,\n,,\nx,y,z\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"details with numbers":            "Points,3,\nYear,2024,\nx,y,z\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"more details than rows":          "Year,2024\nDay,12\nSite,7\nRun,2\nGain,0.5\nx,y,z\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"pandas with spaces":              " x y z\n0 1.5 -2 0.001\n1 4 5.25 6\n2 7 8 1234.5\n",
	"commas in the header only":       "# z,y,x\n1e-3 -2 1.5\n6 5.25 4\n1234.5 8 7\n",
	"commas and spaces in the header": "z, y, x\n1e-3\t-2\t1.5\n6\t5.25\t4\n1234.5\t8\t7\n",
	"title, no header":                "Scan 2 of the north wall\n1.5 -2 0.001\n4 5.25 6\n7 8 1234.5\n",
	"group names":                     "Plan,,Height\nx,y,z\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"row of units":                    "x,y,z\nm,Metres,[m]\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"units in the names":              "x (m),y [m],Z(m)\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"units between spaces":            "x [m] y [m] z [m]\n1.5 -2 0.001\n4 5.25 6\n7 8 1234.5\n",
	"no header":                       "1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n",
	"count on top":                    "3\n1.5 -2 0.001\n4 5.25 6\n7 8 1234.5\n",
	"comments":                        "# scan \"one\n# 1,2,3\nx,y,z # metres\n1.5,-2,0.001 # first, of three\n#4,4,4\n4,5.25,6\n7,8,1234.5\n",
	"NumPy's header":                  "# z y x\n1e-3 -2 1.5\n6 5.25 4\n1234.5 8 7\n",
	"CloudCompare":                    "//X,Y,Z,R,G,B\n3\n1.5,-2,0.001,9,9,9\n4,5.25,6,9,9,9\n7,8,1234.5,9,9,9\n",
	"ParaView":                        "\"T\",\"Points:0\",\"Points:1\",\"Points:2\"\n9,1.5,-2,0.001\n9,4,5.25,6\n9,7,8,1234.5\n",
	"empty rows":                      "\nx,y,z\n\n1.5,-2,0.001\n   \n4,5.25,6\n,,\n7,8,1234.5\n,,\n\n",
	"separator at the end":            "x;y;z;\n1.5;-2;0.001;\n4;5.25;6;\n7;8;1234.5;\n",
	"separator after rows only":       "x,y,z\n1.5,-2,0.001,\n4,5.25,6,\n7,8,1234.5,\n",
	"remarks":                         "name,z,y,x,note\nsensor #1,0.001,-2,1.5,\"two\nlines, \"\"quoted\"\"\"\nb,6,5.25,4\nc,1234.5,8,7,5\" pipe\n",
	"short row, later number":         "x,y,z,note\n1.5,-2,0.001\n4,5.25,6,ok\n7,8,1234.5,\n",
	"pandas":                          ",x,y,z\n0,1.5,-2,0.001\n1,4,5.25,6\n2,7,8,1234.5\n",
	"pandas, read and saved":          ",Unnamed: 0,x,y,z\n0,0,1.5,-2,0.001\n1,1,4,5.25,6\n2,2,7,8,1234.5\n",
	"R's write.csv":                   "\"\",\"x\",\"y\",\"z\"\n\"1\",1.5,-2,0.001\n\"2\",4,5.25,6\n\"3\",7,8,1234.5\n",
	"R's write.table":                 "\"x\" \"y\" \"z\"\n\"1\" 1.5 -2 0.001\n\"2\" 4 5.25 6\n\"3\" 7 8 1234.5\n",
	"Fortran":                         " 0.15D+01 -0.2D+01 1.0D-3\n 4.0d0 5.25d0 6.0d0\n 7. 8. 1.2345D3\n",
	"declared separator":              "sep=;\nx;y;z\n1,5;-2;0,001\n4;5,25;6\n7;8;1234,5\n",
	"code fence":                      "```csv\nx,y,z\n1.5,-2,0.001\n4,5.25,6\n7,8,1234.5\n```\n",
	"Markdown":                        "| x | y | z |\n|---|---|---|\n| 1.5 | −2 | 0.001 |\n| 4 | 5.25 | 6 |\n| 7 | 8 | 1234.5 |\n",
	"numbered, in another order":      "x3,x1,x2\n0.001,1.5,-2\n6,4,5.25\n1234.5,7,8\n",
}

func TestFormsGiveTheCleanResult(t *testing.T) {
	for name, data := range saved {
		if got, dim, warning, err := points("p.csv", data); !slices.Equal(got, threePoints) || dim != 3 || warning != "" || err != nil {
			t.Errorf("%s: got %v in %d dimensions, %q, %v", name, got, dim, warning, err)
		}
	}
}

func TestFirstRowThatCountsStaysUnderItsHeader(t *testing.T) {
	for _, data := range []string{"ring,x,y\n,0,1\n,2,3\nlake,4,5\n", "ring,x,y\n,0,1\n1,2,3\n1,4,5\n"} {
		if got, _, _, err := points("shore.csv", data); err != nil || !slices.Equal(got, []float64{0, 1, 2, 3, 4, 5}) {
			t.Errorf("%q gives %v, %v", data, got, err)
		}
	}
}

func TestAssumptionsAreStated(t *testing.T) {
	for data, want := range map[string]string{
		"east,north,up,site\n1.5,-2,0.001,a\n4,5.25,6,b\n7,8,1234.5,c\n":                        `"east", "north", "up" were taken`,
		",0,1,2\n0,1.5,-2,0.001\n1,4,5.25,6\n2,7,8,1234.5\n":                                    `"0", "1", "2" were taken`,
		"\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 0.001\n\"2\" 4 5.25 6\n\"3\" 7 8 1234.5\n":          `"V1", "V2", "V3" were taken`,
		"1.5 -2 0.001 0 0 1\n4 5.25 6 0.6 0.8 0\n7 8 1234.5 1 0 0\n":                            "normals or colours",
		"1.5 -2 0.001 200 0 31\n4 5.25 6 17 8 0\n7 8 1234.5 1 255 0\n":                          "normals or colours",
		"id,a,b,c,red,green,blue\n1,1.5,-2,0.001,0,0,0\n2,4,5.25,6,0,0,0\n3,7,8,1234.5,0,0,0\n": `"a", "b", "c" were taken`,
	} {
		if got, _, warning, err := points("p.txt", data); !slices.Equal(got, threePoints) || !strings.Contains(warning, want) {
			t.Errorf("%q: got %v, %q, %v", data, got, warning, err)
		}
	}
	if _, dim, warning, _ := points("p.csv", "no,e,n\n1,5,6\n2,6,7\n3,1,1\n4,2,2\n"); dim != 2 || !strings.Contains(warning, `columns "e", "n" were`) {
		t.Errorf("a column that counts the rows: %d dimensions, %q", dim, warning)
	}
	if _, dim, warning, _ := points("p.csv", "x,y,height\n1,2,3\n"); dim != 2 || !strings.Contains(warning, `not "height"`) {
		t.Errorf("a third coordinate under another name: %d dimensions, %q", dim, warning)
	}
}

func TestAmbientDimension(t *testing.T) {
	for _, c := range []struct {
		path, data string
		want       []float64
	}{
		{"p.csv", "x\n0.5\n1.5\n", []float64{0.5, 1.5}},
		{"p.csv", "x\n0,5\n1,5\n", []float64{0.5, 1.5}},
		{"p.csv", "3,5\n1,5\n", []float64{3, 5, 1, 5}},
		{"p.csv", "x1,x2,x3,x4,x5,value\n1,2,3,4,5,6\n", []float64{1, 2, 3, 4, 5}},
		{"p.txt", "2 2 3 4.5 5 6\n", []float64{2, 2, 3, 4.5, 5, 6}},
		{"p.XYZ", "2 2 3 4.5 5 6\n", []float64{2, 2, 3}},
		{"p.csv", "x;y\n1,250;2,500\n", []float64{1.25, 2.5}},
		{"p.csv", "x;y\n1.250;2.500\n", []float64{1.25, 2.5}},
		{"p.csv", "Latitude,Longitude\n0,450\n-90,0\n", []float64{0, 1, 0, 0, 0, -1}},
	} {
		got, _, _, err := points(c.path, c.data)
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-15 }) {
			t.Errorf("%q: got %v, %v; want %v", c.data, got, err, c.want)
		}
	}
}

var refused = map[string]string{
	"":                                    "the file is empty",
	"3\n1 2 3\n4 5 6\n":                   "announces 3 rows, but 2 follow",
	"a,1,2\nname,x,y\nb,3,4\n":            `line 2: "x" in column 2`,
	"x,y\n1,2\nx,y\n3,4\n":                `line 3: "x" in column "x"`,
	"[1.0, 2.0, 3.0]\n[4.0, 5.0, 6.0]\n":  `"[1.0" in column 1 is not a number`,
	"665.171,5;2,5;3\n665.187,5;4,5;6\n":  `"665.171,5" in column 1 has thousands separators`,
	"x,y\nlost,void\n1,2\n":               `line 2: "lost"`,
	"x,y,z\n":                             "no rows of numbers",
	"x,y\n1,2\n3,abc\n":                   `line 3: "abc" in column "y" is not a number`,
	"x,y\n1,about 2\n3,4\n5,6\n":          `line 2: "about 2"`,
	"1,about 2\n3,4\n5,6\n":               `line 1: "about 2" in column 2`,
	"x\nabout 2\n3\n4\n":                  `line 2: "about 2"`,
	"x;y\n1.000,5;2.000,5\n3,5;4\n5;6\n":  `line 2: "1.000,5" in column "x" has thousands separators`,
	"x,y\n#DIV/0!,2\n3,4\n":               `line 2: "#DIV/0!" in column "x" is a spreadsheet error`,
	"x,y\n#N/A,2\n3,4\n":                  `line 2: column "x" is empty or NA`,
	"x,y\n1,2\n3,inf\n":                   `line 3: column "y" is infinite`,
	"x,y\n1,2\n3,1.#INF\n":                `line 3: "1.#INF"`,
	"x,y\n1,(2.5)\n":                      "minus sign in front",
	"x,y,n\n1,2,\"a\nb\"\n3,,c\n":         `line 4: column "y" is empty`,
	"x,y,z\n1,2,3\n4,5\n6,7,8\n":          "line 3: the row has 2 cells where the header has 3",
	"x,y,z,t\n1,2,3\n4,5,6,7\n":           "line 2: the row has 3 cells",
	"1 2\n3 4 5\n6 7 8\n":                 "line 1: the row has 2 cells where most rows have 3",
	"x,y\n1,5,2,5\n3,5,4,5\n":             "decimal marks",
	"x,y\n0,5,2\n0,7,4\n":                 "the rows have 3 cells where the header has 2",
	"x\ty\n1,250\t2\n3,500\t4\n":          `line 2: "1,250" in column "x" leaves open whether its comma`,
	"x,y\n\"1,250\",2.5\n3,4\n":           "leaves open whether its comma",
	"x;y\n1.250;2,5\n3;4\n":               "leaves open whether its point",
	"x;y\n1.5;2\n3,5;4\n":                 "use one decimal mark",
	"x,y,X\n1,2,3\n":                      `2 columns go by the name "x"`,
	"x,z\n1,2\n":                          "a coordinate is missing",
	"x1,x2,x4\n1,2,3\n":                   "x3 is missing",
	"lon,lat\n10,20\n20,120\n":            "line 3: longitude 20, latitude 120",
	"name,x,y\na,1,2\nb,3,4\nTotal,4,6\n": "line 4: the last row is a total",
	"0,1,2\n0.5,1.5,2.0\n1.0,2.0,3.0\n":   "column numbers that pandas writes",
	strings.Repeat("1,", MaxColumns+5):    "more than 20000 columns",
}

func TestFaultsAndDoubtsAreNamed(t *testing.T) {
	for data, want := range refused {
		t.Run(want, func(t *testing.T) {
			_, _, _, err := points("p.csv", data)
			inputtest.Refused(t, err, "p.csv", want)
		})
	}
}

func TestMissingValuesKeepTheirRows(t *testing.T) {
	for _, data := range []string{
		"value\nNA\n2\nnan\n", "NaN\n2\nn/a\n", "value\n\"\"\n2\n\"\"\n", "value\n#N/A\n2\n#N/A\n",
		"index\tvalue\tsd\n0\t\t1\n1\t2\t1\n2\t\t1\n", "index,value\n0,\n1,2\n2,NULL\n",
	} {
		table, err := Parse("f", data)
		if err != nil {
			t.Fatalf("%q: %v", data, err)
		}
		got, err := table.Values(table.Columns[min(1, len(table.Columns)-1)])
		if fmt.Sprint(got) != "[NaN 2 NaN]" {
			t.Errorf("%q: got %v, %v", data, got, err)
		}
	}
}

func TestCellIsNeverAFormula(t *testing.T) {
	for in, want := range map[string]string{
		"z.1": "z.1", "=1+1": "'=1+1", " @x": "' @x", "-2+3": "'-2+3", "＝1": "'＝1", "a,b": `"a,b"`, `say "x"`: `"say ""x"""`, "": "",
	} {
		if got := Cell(in); got != want {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}

// Any mix of habits gives the numbers that were saved, or a message: never other numbers.
func TestHabitsCombine(t *testing.T) {
	inputtest.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		pick := func(label string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, label) }
		separator, end, quote := pick("separator", ",", ", ", ";", "\t", " ", "   "), pick("end", "\n", "\r\n", "\r"), pick("quote", "", `"`)
		mark, labels, remark := ".", rapid.Bool().Draw(t, "labels"), pick("remark", "", "ok", `"3, 4; 5 6"`)
		if separator[0] != ',' || quote != "" {
			mark = pick("mark", ".", ",")
		}
		data := pick("top", "", "\ufeff", "Survey 7"+end+end, "# made in 2024"+end)
		line := func(label, last string, cells ...string) {
			for i := range cells {
				cells[i] = quote + strings.Replace(cells[i], ".", mark, 1) + quote
			}
			if labels {
				cells = append([]string{label}, cells...)
			}
			if remark != "" {
				cells = append(cells, last)
			}
			data += strings.Join(cells, separator) + end + pick("between", "", "", end, "# note"+end)
		}
		line(`""`, "remark", "X", "y")
		var want []float64
		for i := range rapid.IntRange(1, 5).Draw(t, "rows") {
			x, y := float64(rapid.IntRange(-9999, 9999).Draw(t, "x"))/8, float64(rapid.IntRange(-99, 99).Draw(t, "y"))/2
			want = append(want, x, y)
			line(strconv.Itoa(i), remark, fmt.Sprint(x), fmt.Sprint(y))
		}
		got, _, _, err := points("p.csv", data)
		if !slices.Equal(got, want) && (mark != "," || !strings.Contains(fmt.Sprint(err), "leaves open")) {
			t.Fatalf("%q: got %v, %v; want %v", data, got, err, want)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, data := range saved {
		f.Add(data)
	}
	for data := range refused {
		f.Add(data[:min(len(data), 100)])
	}
	f.Fuzz(func(t *testing.T, data string) {
		if _, _, _, err := points("p.csv", data); err != nil {
			inputtest.Refused(t, err, "p.csv")
		}
		table, err := Parse("p.csv", data)
		if err != nil {
			return
		}
		table.Expect(table.Rows - 1)
		for _, c := range table.Columns {
			if values, err := table.Values(c); err == nil && len(values) != table.Rows {
				t.Errorf("%d values in %d rows", len(values), table.Rows)
			}
		}
	})
}

func BenchmarkMillionRows(b *testing.B) {
	data := []byte("x,y,z\n")
	for i := range 1_000_000 {
		sin, cos := math.Sincos(float64(i))
		data = fmt.Appendf(data, "%.17g,%.17g,%.17g\n", sin, cos, float64(i)/7)
	}
	text := string(data)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if _, _, _, err := points("p.csv", text); err != nil {
			b.Fatal(err)
		}
	}
}
