package table

import (
	"archive/zip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
)

// workbook has a sheet of notes, a hidden one of numbers, and for each name one whose table starts at B3 and shows two
// decimals.
func workbook(t testing.TB, names ...string) string {
	book := excelize.NewFile()
	style, err := book.NewStyle(&excelize.Style{NumFmt: 2})
	errs := []error{err, book.SetCellValue("Sheet1", "A1", "Notes")}
	for _, name := range append(names, "hidden") {
		_, err := book.NewSheet(name)
		errs = append(errs, err, book.SetCellValue(name, "B1", "Wells; spring, 2024"),
			book.SetSheetRow(name, "B3", &[]any{"well", "value", "sd", "depth"}),
			book.SetSheetRow(name, "B4", &[]any{"#1 \"north\"\nside", 0, 1.125, 1}),
			book.SetSheetRow(name, "B6", &[]any{"#2", len(name), 2}),
			book.SetCellDefault(name, "C4", "0.30000000000000004"),
			book.SetCellFormula(name, "E6", "E4+1"), book.SetCellStyle(name, "C4", "D6", style))
	}
	var out strings.Builder
	if err := errors.Join(append(errs, book.SetSheetVisible("hidden", false), book.Write(&out))...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestWorkbookGivesStoredValues(t *testing.T) {
	for name, data := range map[string]string{"": workbook(t, "a"), "B": workbook(t, "first", "b")} {
		table, err := ParseWorkbook("a.xlsx", data, name)
		if err != nil {
			t.Fatal(err)
		}
		got, err := table.Matrix(table.Columns[1:3], nil)
		if want := []float64{0.30000000000000004, 1.125, 1, 2}; !slices.Equal(got, want) || table.Columns[1].Name != "value" {
			t.Errorf("got %v, %v; %s", got, err, table.Describe())
		}
		inputtest.Refused(t, table.Errorf(1, "fault"), `a.xlsx, sheet "`, `", line 6`)
	}
}

// withSheet replaces the cells of a workbook's first sheet.
func withSheet(t testing.TB, data, rows string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	r, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	for i := 0; err == nil && i < len(r.File); i++ {
		if part := r.File[i]; part.Name != "xl/worksheets/sheet1.xml" {
			err = w.Copy(part)
		} else {
			sheet, _ := w.Create(part.Name)
			_, err = io.WriteString(sheet, "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
		}
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

const formulaRows = `<row r="1"><c r="A1"><v>1</v></c><c r="B1"><f>A1</f><v>1</v></c><c r="C1"><v>1</v></c></row>` +
	`<row r="2"><c r="A2"><v>2</v></c><c r="B2" t="str"><f>""</f><v></v></c><c r="C2" s="0"><f>A2</f><v /></c></row>`

func TestFormulaWithoutAResultIsNoGap(t *testing.T) {
	table, err := ParseWorkbook("a.xlsx", withSheet(t, workbook(t), formulaRows), "")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := table.Values(table.Columns[1]); err != nil || got[0] != 1 {
		t.Errorf("got %v, %v", got, err)
	}
	_, err = table.Values(table.Columns[2])
	inputtest.Refused(t, err, "line 2", "never calculated")
}

func TestWrongWorkbooks(t *testing.T) {
	two := workbook(t, "a", "b")
	var bomb strings.Builder
	w := zip.NewWriter(&bomb)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 5 << 30}); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	at := strings.Index(two, "xl/worksheets/sheet2.xml") + 200
	for _, c := range [][3]string{
		{two, "", `the sheets "a", "b" all hold numbers`},
		{two, "c", `no sheet "c": choose one of "Sheet1", "a", "b", "hidden"`},
		{two, "Sheet1", "holds no numbers"},
		{workbook(t), "", "no visible sheet"},
		{two[:len(two)/2], "a", "cannot be read"},
		{two[:at] + "??" + two[at+2:], "a", "cannot be read"},
		{bomb.String(), "", "larger than the limit"},
		{withSheet(t, two, `<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>`), "", "more cells"},
	} {
		_, err := ParseWorkbook("a.xlsx", c[0], c[1])
		inputtest.Refused(t, err, "a.xlsx", c[2])
	}
}

// FuzzWorkbook varies a sheet's XML, since a checksum stops nearly any change to the archive.
func FuzzWorkbook(f *testing.F) {
	empty := workbook(f)
	f.Add(formulaRows)
	f.Fuzz(func(t *testing.T, rows string) {
		table, err := ParseWorkbook("a.xlsx", withSheet(t, empty, rows), "")
		if err != nil {
			inputtest.Refused(t, err, "a.xlsx")
			return
		}
		for _, c := range table.Columns {
			if values, err := table.Values(c); err == nil && len(values) != table.Rows {
				t.Fatalf("%d values in %d rows", len(values), table.Rows)
			}
		}
	})
}
