package sparse

import (
	"cmp"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/graphpcn/graphpcn/numerics/internal/linalg/parallel"
)

// FactorizeParallel is Factorize on all cores, and gives the same bits. It allocates, and keeps no workspace.
func (f *Factor) FactorizeParallel(val []float64) error {
	_, err := f.factorizeTree(val)
	return err
}

// schedule factorises subtrees side by side. Whoever finishes the last child of a front above them goes on with it.
type schedule struct {
	*Factor
	val     []float64
	waiting []atomic.Int32 // unfinished children
	held    [][]float64    // finished fronts that their parents have yet to take
}

func (f *Factor) factorizeTree(val []float64) (negative int, err error) {
	f.mustFit(val)
	s := schedule{f, val, make([]atomic.Int32, len(f.fronts)), make([][]float64, len(f.fronts))}
	for _, fr := range f.fronts {
		if fr.parent >= 0 {
			s.waiting[fr.parent].Add(1)
		}
	}
	var count atomic.Int64
	var failed atomic.Bool
	roots := f.subtrees(4 * runtime.GOMAXPROCS(0))
	parallel.For(len(roots), func(k int) {
		w := f.newWorkspace(f.fronts[roots[k]].first, roots[k]+1)
		if failed.Load() || !s.climb(w, roots[k]) {
			failed.Store(true)
		}
		count.Add(int64(w.negative))
	})
	if failed.Load() {
		return 0, ErrPivot
	}
	return int(count.Load()), nil
}

// subtrees returns the roots of the largest subtrees that either hold at most one part in pieces of the factor or
// do not branch, the largest first.
func (s *Symbolic) subtrees(pieces int) []int32 {
	weight := func(i int32) int { return s.storedBefore(i+1) - s.fronts[s.fronts[i].first].stored }
	whole := make([]bool, len(s.fronts))
	for i := range int32(len(s.fronts)) {
		first := s.fronts[i].first
		whole[i] = weight(i) <= s.stored/pieces || first == i || s.fronts[i-1].first == first && whole[i-1]
	}
	var roots []int32
	for i, fr := range s.fronts {
		if whole[i] && (fr.parent < 0 || !whole[fr.parent]) {
			roots = append(roots, int32(i))
		}
	}
	slices.SortStableFunc(roots, func(a, b int32) int { return cmp.Compare(weight(b), weight(a)) })
	return roots
}

// storedBefore counts the rows in the panels of fronts [0, i).
func (s *Symbolic) storedBefore(i int32) int {
	if int(i) == len(s.fronts) {
		return s.stored
	}
	return s.fronts[i].stored
}

// climb factorises the subtree of i, and then its ancestors for as long as their other children are finished.
func (s *schedule) climb(w *workspace, i int32) bool {
	w.spread = true
	fr := &s.fronts[i]
	if w.run(s.val, fr.first, i+1) != nil {
		return false
	}
	data := w.stack[fr.side][:fr.area()]
	w.stack = [2][]float64{}
	for fr.parent >= 0 {
		if s.held[i], i = data, fr.parent; s.waiting[i].Add(-1) > 0 {
			break
		}
		fr = &s.fronts[i]
		data = make([]float64, fr.area())
		w.loadFront(fr, data, s.val)
		for c := range s.children(i) {
			w.addChild(fr, data, &s.fronts[c], s.held[c])
			s.held[c] = nil
		}
		if !w.eliminateFront(fr, data, s.val) {
			return false
		}
	}
	return true
}
