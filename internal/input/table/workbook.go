package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// maxCells bounds the rectangle that a sheet spans, which a few far cells can make huge.
const maxCells = 100_000_000

// IsWorkbook reports whether a file's bytes are a workbook of Excel 2007 or later.
func IsWorkbook(data string) bool {
	return strings.HasPrefix(data, "PK\x03\x04") && strings.Contains(data, "xl/workbook.xml")
}

// ParseWorkbook reads a sheet as a table, whose lines are the sheet's rows. Cells give their stored values, not their
// displayed form. If no sheet is named, only one visible sheet may hold numbers.
func ParseWorkbook(path, data, name string) (t *Table, err error) {
	damaged := func(cause any) error {
		return text.Errorf(path, 0, "the workbook cannot be read (%s): open it and save it again, or save the sheet as CSV", text.Quote(fmt.Sprint(cause)))
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts the indices in a file
			t, err = nil, damaged(cause)
		}
	}()
	book, err := openWorkbook(data)
	if err != nil {
		return nil, damaged(err)
	}
	defer book.Close()

	names := book.GetSheetList()
	named := slices.IndexFunc(names, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), strings.TrimSpace(name)) })
	if name != "" && named < 0 {
		return nil, text.Errorf(path, 0, "there is no sheet %s: choose one of %s", text.Quote(name), quoteAll(names))
	}
	var found []string
	var cells string
	for i, sheet := range names {
		if visible, _ := book.GetSheetVisible(sheet); name != "" && i != named || name == "" && !visible {
			continue
		}
		own, numeric, err := sheetText(book, sheet)
		if err != nil {
			return nil, damaged(err)
		}
		if numeric {
			found, cells = append(found, sheet), own
		}
	}
	switch {
	case len(found) > 1:
		return nil, text.Errorf(path, 0, `the sheets %s all hold numbers: for readings, choose one with sheet = "NAME" under [observations]; for any other table, save its sheet as a file of its own`, quoteAll(found))
	case len(found) == 0 && name != "":
		return nil, text.Errorf(path, 0, "the sheet %s holds no numbers: choose another of %s", text.Quote(name), quoteAll(names))
	case len(found) == 0:
		return nil, text.Errorf(path, 0, "no visible sheet holds numbers: check that it is the right workbook")
	}
	return parseAs(path+", sheet "+text.Quote(found[0]), cells, fit(sample(cells, '\t', 0), '\t'))
}

func quoteAll(names []string) string { return strings.Join(slice.Map(names, text.Quote), ", ") }

// uncalculated matches a cell with a formula and no result, as scripts write them. It would pass for an empty cell.
var uncalculated = regexp.MustCompile(`(<c(?: [rs]="\w+"| t="n")*><f[^>]*(?:/>|>[^<]*</f>))(?:<v ?/>|<v></v>)?</c>`)

// openWorkbook first unpacks every part without keeping it, since excelize allocates what the archive claims and reads
// a damaged part as a shorter one.
func openWorkbook(data string) (*excelize.File, error) {
	archive, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	left := uint64(text.MaxFile)
	for _, part := range archive.File {
		if part.UncompressedSize64 > left {
			return nil, fmt.Errorf("unpacked, it is larger than the limit of %d MiB", text.MaxFile>>20)
		}
		left -= part.UncompressedSize64
	}
	for _, part := range archive.File {
		r, err := part.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, r) // checks the size and the checksum
		}
		if err != nil {
			return nil, err
		}
	}
	book, err := excelize.OpenReader(strings.NewReader(data), excelize.Options{UnzipSizeLimit: text.MaxFile, UnzipXMLSizeLimit: text.MaxFile})
	if err != nil {
		return nil, err
	}
	book.Pkg.Range(func(name, part any) bool {
		if xml, _ := part.([]byte); bytes.Contains(xml, []byte("</f>")) {
			book.Pkg.Store(name, uncalculated.ReplaceAll(xml, []byte("$1<v>a formula that was never calculated</v></c>")))
		}
		return true
	})
	return book, nil
}

var oneLine = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ", `"`, `""`)

// sheetText returns a sheet's cells between tabs, a line for each row, without the empty columns on their left.
func sheetText(book *excelize.File, sheet string) (cells string, numeric bool, err error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return "", false, err
	}
	var lines []string
	margin, width, size := MaxColumns, 0, 0
	for rows.Next() {
		row, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return "", false, err
		}
		row = row[:filled(row)]
		for i, cell := range row {
			if cell == "" {
				continue
			}
			_, k := readCell(cell)
			if margin, numeric = min(margin, i), numeric || k.numeric(); !k.numeric() {
				row[i] = `"` + oneLine.Replace(cell) + `"`
			}
			size += len(cell)
		}
		if width = max(width, len(row)); len(row) > 0 && len(lines)*width > maxCells || size > text.MaxFile {
			return "", false, errors.New("a sheet spans more cells or text than the limit")
		}
		lines = append(lines, strings.Join(row, "\t"))
	}
	var out strings.Builder
	for _, line := range lines {
		if line != "" {
			out.WriteString(line[margin:])
			out.WriteString(strings.Repeat("\t", width-1-strings.Count(line, "\t")))
		}
		out.WriteByte('\n')
	}
	return out.String(), numeric, rows.Close()
}
