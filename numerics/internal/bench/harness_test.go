//go:build external && linux

package bench

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/graphpcn/graphpcn/internal/testkit/testbin"
	"github.com/graphpcn/graphpcn/numerics/internal/mesh/shapes"
)

func TestMain(m *testing.M) { testbin.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(dir, name, text string) {
	must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
}

func table(dir, name, header string, rows int, row func(i int) []float64) {
	text := bytes.NewBufferString(header)
	for i := range rows {
		for k, value := range row(i) {
			fmt.Fprintf(text, "%c%v", "\n,"[min(k, 1)], value)
		}
	}
	write(dir, name, text.String()+"\n")
}

// problem is a folder of input files. Its text ends within [sampler].
type problem struct {
	dir, text                string
	shape                    shapes.Shape
	theta, source, dirichlet []float64
	epsilon                  float64 // 0 for the Voronoi operator
}

// save writes the files, with noisy readings of u at its first so many points.
func (p *problem) save(b *testing.B, u []float64, sd float64, geometry, rest string) *problem {
	s, rng := p.shape, rand.New(rand.NewPCG(1, 1))
	p.dir = b.TempDir()
	table(p.dir, "points.csv", "x,y,z", s.Len(), s.At)
	table(p.dir, "boundary.csv", "index", len(s.Boundary), func(i int) []float64 { return []float64{float64(s.Boundary[i])} })
	table(p.dir, "y.csv", "index,value", len(u), func(i int) []float64 { return []float64{float64(i), u[i] + sd*rng.NormFloat64()} })
	model := "kind = 'heat'\ntime = 0.02"
	if p.source != nil {
		table(p.dir, "f.csv", "value", s.Len(), func(i int) []float64 { return p.source[i : i+1] })
		table(p.dir, "h.csv", "value", s.Len(), func(i int) []float64 { return p.dirichlet[i : i+1] })
		model = "kind = 'elliptic'\nsource = 'f.csv'\ndirichlet = 'h.csv'"
	}
	p.text = fmt.Sprintf("[geometry]\npoints = 'points.csv'\nboundary = 'boundary.csv'\n%s\n[model]\n%s\n[prior]\n%s\n"+
		"[observations]\nfile = 'y.csv'\nnoise_sd = %v\n[sampler]\nseed = 1\n", geometry, model, rest, sd)
	return p
}

// torus is the paper's elliptic problem on an n × n grid.
func torus(b *testing.B, operator string, n int, shuffled bool) *problem {
	kappa := func(a, b float64) float64 { return 10 + 8*math.Sin(a)*math.Cos(b) }
	u := func(a, b float64) float64 { return 10 * math.Sin(2*a) * math.Cos(b) }
	s := shapes.SemiTorus(n)
	if shuffled {
		ordered := s
		s = shapes.Shape{Dim: 3}
		for row, i := range rand.New(rand.NewPCG(1, 2)).Perm(n * n) {
			if s.Add(ordered.A[i], ordered.B[i], ordered.At(i)...); i < n || i >= n*n-n {
				s.Boundary = append(s.Boundary, row)
			}
		}
	}
	p := &problem{
		shape: s, source: s.Field(shapes.TorusSource(kappa, u)), dirichlet: s.Field(u),
		theta: s.Field(func(a, b float64) float64 { return math.Log(kappa(a, b)) }),
	}
	if operator == "voronoi" {
		return p.save(b, p.dirichlet, 0.1, "", "mean = 2\ntau = 1\nmodes = 20")
	}
	p.epsilon = 0.0167 * 36 * 36 / float64(n*n)
	return p.save(b, p.dirichlet, 0.1, fmt.Sprintf("operator = 'gpdm'\nghosts = 6\nneighbors = 128\nepsilon = %v", p.epsilon),
		"laplacian = 'self-tuned'\nneighbors = 4\ntau = 0.24\ns = 4\nmodes = 20\nboundary_modes = 10")
}

// dome is an inversion from 200 sensors on n random points of a hemisphere.
func dome(b *testing.B, kind string, n, modes int) *problem {
	s := shapes.RandomHemisphere(n, 1)
	p := &problem{shape: s, theta: make([]float64, s.Len())}
	u := s.Field(func(_, z float64) float64 { return 0.3 * z })
	if kind == "elliptic" {
		p.source, p.dirichlet = s.Field(func(_, _ float64) float64 { return 1 }), p.theta
		u = s.Field(func(_, z float64) float64 { return math.Log1p(z) })
	}
	return p.save(b, u[:200], 0.02, "", fmt.Sprintf("sd = 0.3\nboundary_sd = 0.1\ntau = 4\nmodes = %d\nboundary_modes = 5", modes))
}

// cost is what a process took.
type cost struct{ wall, processor, gibibytes float64 }

// run runs a program to its end, which must be exit 0 unless the run is of fixed length.
func (p *problem) run(b *testing.B, program string, args ...string) cost {
	cmd := exec.Command(testbin.Path(b, program), args...)
	cmd.Dir = p.dir
	start := time.Now()
	out, err := cmd.CombinedOutput()
	if err != nil && !bytes.Contains(out, []byte("raise or remove sampler.draws")) {
		b.Fatalf("%s %v: %v\n%s", program, args, err, out)
	}
	state := cmd.ProcessState
	return cost{time.Since(start).Seconds(), (state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss) / (1 << 20)}
}

// sample makes posterior.db anew, with more keys in [sampler].
func (p *problem) sample(b *testing.B, sampler string, flags ...string) cost {
	write(p.dir, "problem.toml", p.text+sampler)
	must(0, os.RemoveAll(p.store()))
	return p.run(b, "coordinator", append([]string{"start", "problem.toml"}, flags...)...)
}

func (p *problem) store() string { return filepath.Join(p.dir, "posterior.db") }

func fixedSteps(draws, thin int) string {
	return fmt.Sprintf("method = 'laplace-pcn'\nstep = 1\nwarmup = 0\ndraws = %d\nthin = %d\n", draws, thin)
}

// sciPy returns the processor seconds of baseline.py's best method for a task, which must give the answer want.
func sciPy(b *testing.B, task string, system any, want float64) (seconds float64, method string) {
	dir := b.TempDir()
	write(dir, "system.json", string(must(json.Marshal(system))))
	cmd := exec.Command(cmp.Or(os.Getenv("PYTHON"), "/usr/bin/python3"), "baseline.py", task, dir)
	cmd.Env, cmd.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS=1"), os.Stderr
	var got float64
	if _, err := fmt.Sscan(string(must(cmd.Output())), &seconds, &method, &got); err != nil || !(math.Abs(got/want-1) < 1e-6) {
		b.Fatalf("SciPy's %s gives %v, and ours %v: %v", method, got, want, err)
	}
	return seconds, method
}

// processor returns the processor seconds that this process spends on f.
func processor(f func()) float64 {
	now := func() float64 {
		var usage syscall.Rusage
		must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
	}
	start := now()
	f()
	return now() - start
}

// report gives a benchmark's figures, as pairs of a value and its unit, in place of the time of the whole.
func report(b *testing.B, figures ...any) {
	b.ReportMetric(0, "ns/op")
	for k := 0; k < len(figures); k += 2 {
		b.ReportMetric(figures[k].(float64), figures[k+1].(string))
	}
}
