// Package formula evaluates arithmetic in a point's coordinates, such as "10 + sin(x)*z^2".
//
// The expr module parses the text. Its tree is then turned into functions on float64, node by node, so that nothing
// but arithmetic can be said and no integer overflows or is divided with a remainder.
package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// MaxLength is the most bytes that a formula may have.
const MaxLength = 8192

// Func is a formula's value at a point.
type Func func(point []float64) float64

var (
	constants = map[string]float64{"pi": math.Pi, "π": math.Pi, "e": math.E}

	unary = map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
		"exp": math.Exp, "expm1": math.Expm1, "log": math.Log, "ln": math.Log, "log1p": math.Log1p, "log2": math.Log2, "log10": math.Log10,
		"sqrt": math.Sqrt, "cbrt": math.Cbrt, "abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
		"erf": math.Erf, "erfc": math.Erfc, "sign": sign, "step": func(x float64) float64 { return min(1, sign(x)+1) },
	}

	binary = map[string]func(a, b float64) float64{
		"atan2": math.Atan2, "pow": math.Pow, "mod": mod, "hypot": math.Hypot, "min": math.Min, "max": math.Max,
	}

	operators = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
		"^": math.Pow, "**": math.Pow,
	}
)

// sign keeps zero and NaN as they are.
func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// mod has the sign of b, so that it is periodic in a.
func mod(a, b float64) float64 { return a - b*math.Floor(a/b) }

var (
	foreign = regexp.MustCompile(`[^\pL0-9_.,+\-*/^()\s]|//|/\*`) // the parser would take the last two for comments
	literal = regexp.MustCompile(`[\pL_][\pL\d_]*|(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?`)
)

// Compile reads a formula for points with dim coordinates, which may also use some further names, in lower case. Its
// errors are sentences for the formula's author.
func Compile(source string, dim int, names map[string]Func) (Func, error) {
	if len(source) > MaxLength {
		return nil, fmt.Errorf("it is longer than the limit of %d characters: give the values as a table", MaxLength)
	}
	source = text.Narrow(source)
	if strange := foreign.FindString(source); strange != "" {
		return nil, fmt.Errorf("%s has no meaning here: use + - * / ^, parentheses and functions, such as step(x - 1) for x >= 1", text.Quote(strange))
	}
	tree, err := parser.Parse(literal.ReplaceAllStringFunc(source, asFloat))
	if err != nil {
		reason := err.Error()
		if syntax, ok := errors.AsType[*file.Error](err); ok {
			reason = syntax.Message
		}
		return nil, fmt.Errorf("it cannot be read (%.80s): check the parentheses, and write every product with *", reason)
	}
	return compiler{dim, names}.compile(tree.Node)
}

// asFloat spells a number so that the parser takes it as a float, and sets it apart from a name that follows.
func asFloat(token string) string {
	if x, ok := text.Number(token); ok && !math.IsNaN(x) && !math.IsInf(x, 0) {
		return " " + strconv.FormatFloat(x, 'e', -1, 64) + " "
	}
	return token
}

type compiler struct {
	dim   int
	names map[string]Func
}

var errNotArithmetic = errors.New("it is not arithmetic: use numbers, coordinates, + - * / ^, parentheses and functions such as sin(x), without a prefix")

func (c compiler) compile(node ast.Node) (Func, error) {
	switch n := node.(type) {
	case *ast.FloatNode:
		return constant(n.Value), nil
	case *ast.IdentifierNode:
		return c.name(n.Value)
	case *ast.UnaryNode:
		if n.Operator == "+" {
			return c.compile(n.Node)
		}
		if n.Operator == "-" {
			return c.apply(func(x float64) float64 { return -x }, n.Node)
		}
	case *ast.BinaryNode:
		if f := operators[n.Operator]; f != nil {
			return c.fold(f, n.Left, n.Right)
		}
	case *ast.BuiltinNode:
		return c.call(n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return c.call(callee.Value, n.Arguments)
		}
	}
	return nil, errNotArithmetic
}

func constant(x float64) Func { return func([]float64) float64 { return x } }

func (c compiler) name(written string) (Func, error) {
	name := strings.ToLower(written)
	if x, ok := constants[name]; ok {
		return constant(x), nil
	}
	if f := c.names[name]; f != nil {
		return f, nil
	}
	axis := slices.Index([]string{"x", "y", "z"}, name)
	if digits, ok := strings.CutPrefix(name, "x"); ok {
		if i, err := strconv.Atoi(digits); err == nil {
			axis = i - 1
		}
	}
	switch {
	case name == "lon" || name == "lat":
		return nil, fmt.Errorf("it uses %s, but the points do not lie on a sphere: use x, y, z", written)
	case axis < 0:
		return nil, fmt.Errorf("the name %s is unknown: use x, y, z, or x1, x2, ..., and pi and e", text.Quote(written))
	case axis >= c.dim:
		return nil, fmt.Errorf("it uses %s, but the points have %s", written, text.Count(c.dim, "coordinate"))
	}
	return func(p []float64) float64 { return p[axis] }, nil
}

func (c compiler) call(written string, arguments []ast.Node) (Func, error) {
	name := strings.ToLower(written)
	if rest, ok := strings.CutPrefix(name, "arc"); ok {
		name = "a" + rest
	}
	many := name == "min" || name == "max" || name == "hypot"
	switch n := len(arguments); {
	case unary[name] != nil && n == 1:
		return c.apply(unary[name], arguments[0])
	case unary[name] != nil:
		return nil, fmt.Errorf("%s takes one argument, not %d; the decimal mark is a point", written, n)
	case binary[name] != nil && (n == 2 || many && n > 2):
		return c.fold(binary[name], arguments...)
	case binary[name] != nil:
		return nil, fmt.Errorf("%s takes two arguments, not %d", written, n)
	}
	names := slices.Concat(slices.Collect(maps.Keys(unary)), slices.Collect(maps.Keys(binary)))
	slices.Sort(names)
	return nil, fmt.Errorf("the function %s is unknown: write a product with *, or use one of %s", text.Quote(written), strings.Join(names, ", "))
}

func (c compiler) apply(f func(float64) float64, node ast.Node) (Func, error) {
	inner, err := c.compile(node)
	if err != nil {
		return nil, err
	}
	return func(p []float64) float64 { return f(inner(p)) }, nil
}

// fold combines two or more nodes from the left.
func (c compiler) fold(f func(a, b float64) float64, nodes ...ast.Node) (Func, error) {
	all, err := c.compile(nodes[0])
	if err != nil {
		return nil, err
	}
	for _, node := range nodes[1:] {
		left := all
		right, err := c.compile(node)
		if err != nil {
			return nil, err
		}
		all = func(p []float64) float64 { return f(left(p), right(p)) }
	}
	return all, nil
}
