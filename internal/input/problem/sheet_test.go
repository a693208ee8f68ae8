package problem

import (
	"errors"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestReadingsFromASheet(t *testing.T) {
	book := excelize.NewFile()
	_, err := book.NewSheet("wells")
	var data strings.Builder
	if err := errors.Join(err, book.SetSheetRow("Sheet1", "A1", &[]any{0, 9}),
		book.SetSheetCol("wells", "A1", &[]any{"index", 1, 2}), book.SetSheetCol("wells", "B1", &[]any{"value", 0.5, 0.25}), book.Write(&data)); err != nil {
		t.Fatal(err)
	}
	want := mustLoad(t, base).Problem.Observations
	got := mustLoad(t, edited(`observations.file = "y.xlsx"`, `observations.sheet = "wells"`), "y.xlsx", data.String())
	equal(t, got.Problem.Observations, want)
}
