package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

func calls(e ast.Expr, name string) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	return ok && types.ExprString(call.Fun) == name
}

// exceeds reports whether a condition is, or has among its terms, math.Abs(…) > x or x < math.Abs(…).
func exceeds(condition ast.Expr) bool {
	e, ok := ast.Unparen(condition).(*ast.BinaryExpr)
	switch {
	case !ok:
		return false
	case e.Op == token.GTR || e.Op == token.GEQ:
		return calls(e.X, "math.Abs")
	case e.Op == token.LSS || e.Op == token.LEQ:
		return calls(e.Y, "math.Abs")
	}
	return exceeds(e.X) || exceeds(e.Y)
}

// blindToNaN returns the conditions that NaN slips through, and the calls of gonum's maximum distance, which skips it.
func blindToNaN(root ast.Node) (found []ast.Expr) {
	ast.Inspect(root, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.IfStmt:
			if exceeds(n.Cond) {
				found = append(found, n.Cond)
			}
		case *ast.CaseClause:
			for _, e := range n.List {
				if exceeds(e) {
					found = append(found, e)
				}
			}
		case *ast.CallExpr:
			if calls(n, "floats.Distance") && calls(n.Args[len(n.Args)-1], "math.Inf") {
				found = append(found, n)
			}
		}
		return true
	})
	return found
}

func TestBlindComparisonsAreRecognised(t *testing.T) {
	for statement, want := range map[string]int{
		"if math.Abs(a-b) > 1 {}":                 1,
		"if err != nil || (1 <= math.Abs(a)) {}":  1,
		"switch { case ok && math.Abs(a) >= 1: }": 1,
		"_ = floats.Distance(a, b, math.Inf(1))":  1,
		"_ = floats.Distance(a, b, 2)":            0,
		"if !(math.Abs(a-b) < 1) {}":              0,
		"if !near.Equal(a, b, math.Abs(b)) {}":    0,
	} {
		e, err := parser.ParseExpr("func() {" + statement + "}")
		if err != nil {
			t.Fatal(err)
		}
		if got := len(blindToNaN(e)); got != want {
			t.Errorf("%s: found %d, want %d", statement, got, want)
		}
	}
}

func TestNoTestPassesOnNaN(t *testing.T) {
	files, read := token.NewFileSet(), 0
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		read++
		for _, e := range blindToNaN(file) {
			t.Errorf("%s: %s passes on NaN: use internal/testkit/near", files.Position(e.Pos()), types.ExprString(e))
		}
		return nil
	})
	if err != nil || read < 50 {
		t.Fatalf("read %d test files: %v", read, err)
	}
}
