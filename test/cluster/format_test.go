package cluster

import (
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/graphpcn/graphpcn/coordinator"
	"github.com/graphpcn/graphpcn/internal/run/store"
	"github.com/graphpcn/graphpcn/numerics"
)

// The stores in the test data were written by the first release. They are never made again: if a test here fails, the
// change has broken every store that users keep.
func TestFormatOneOpensWholeAndResumes(t *testing.T) {
	t.Parallel()
	s := site{t, t.TempDir()}
	check(t, os.CopyFS(s.dir, os.DirFS("../../shared/testdata/format1")))
	s.command("diagnostics verify posterior.db").Expect(0, "sound", "format 1")
	before := s.open("posterior.db")
	if info := before.Info; info.Text != s.read("problem.toml") || info.Seed != 1 || info.Draws != 120 || info.State != store.NotConverged {
		t.Fatalf("got %+v", info)
	}

	// The stored model must still give the stored misfits, or old and new draws would be of different posteriors.
	model := must(before.Model())(t)
	readings, chain := model.Readings(), before.Chains[1]
	u, misfit := make([]float64, len(readings.Values)), 0.0
	check(t, model.Evaluate(numerics.U, readings.Places, chain.At(119), u))
	for i, value := range []float64{5.6, 8.3, 6.4} {
		residual := (u[i] - value) / 0.5
		misfit += residual * residual / 2
	}
	if math.Abs(misfit-chain.Misfit[119]) > 1e-4 {
		t.Fatalf("the last draw's misfit is stored as %v, and is now %v", chain.Misfit[119], misfit)
	}

	s.write("problem.toml", strings.Replace(s.read("problem.toml"), "draws = 120", "target_ess = 400", 1))
	s.start(2, coordinator.Options{}).expect(0, "resuming")
	for i, chain := range s.open("posterior.db").Chains {
		if chain.Len() <= 120 || !reflect.DeepEqual(chain.Slice(0, 120), before.Chains[i]) {
			t.Fatalf("chain %d was not continued", i+1)
		}
	}
}

// These two hold the parts of a model and of a checkpoint that the first lacks: ghosts, correlated noise, the coarse
// model and a trajectory's state; and heat's quadratic.
func TestFormatOneKeepsEveryKindOfModel(t *testing.T) {
	t.Parallel()
	for name, reason := range map[string]string{"hmc": "coarse model", "heat": "as asked"} {
		s := site{t, t.TempDir()}
		check(t, os.CopyFS(s.dir, os.DirFS("../../shared/testdata/format1")))
		before := s.open(name + ".db")
		model := must(before.Model())(t)
		target, chain := must(model.Target(nil))(t), before.Chains[0]
		if got := target.Misfit(chain.At(19)); math.Abs(got-chain.Misfit[19]) > 1e-9 || !strings.Contains(model.Plan().Reason(), reason) {
			t.Fatalf("%s: the last misfit is stored as %v, and is now %v; %s", name, chain.Misfit[19], got, model.Plan().Reason())
		}
		s.write(name+".toml", strings.Replace(s.read(name+".toml"), "draws = 20", "target_ess = 400", 1))
		s.command("coordinator start "+name+".toml --store "+name+".db").Expect(0, "resuming")
		if after := s.open(name + ".db").Chains[0]; !reflect.DeepEqual(after.Slice(0, 20), chain) {
			t.Errorf("%s: the chain was not continued", name)
		}
	}
}
