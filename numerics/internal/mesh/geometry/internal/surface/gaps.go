package surface

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// notch is a point on the rim of a gap, and the uncovered angle there between its two neighbours on the rim.
type notch struct {
	point int32
	ends  [2]int32
	angle float64
}

// rims returns the closed rim of every gap in the mesh. A rim may pass through a point more than once.
func (s *patch) rims() (rims [][]notch) {
	var notches []notch
	at := map[[2]int32]int{} // a notch, by its point and either end
	var sectors []sector
	var free []int32
	for v := range int32(s.Len()) {
		if free = s.free(free[:0], v); len(free) == 0 {
			continue
		}
		sectors = sectors[:0]
		for c := s.first[v]; c >= 0; c = s.link[c] {
			a, b := s.others(c)
			sectors = append(sectors, s.sector(v, a, b))
		}
		slices.SortFunc(sectors, func(a, b sector) int { return cmp.Compare(a.start, b.start) })
		for k, a := range sectors {
			if b := sectors[(k+1)%len(sectors)]; a.to != b.from {
				at[[2]int32{v, a.to}], at[[2]int32{v, b.from}] = len(notches), len(notches)
				notches = append(notches, notch{v, [2]int32{a.to, b.from}, turn(a.end, b.start)})
			}
		}
	}
	seen := make([]bool, len(notches))
	for k := range notches {
		var rim []notch
		for behind := notches[k].ends[0]; !seen[k]; {
			n := notches[k]
			seen[k], rim = true, append(rim, n)
			ahead := n.ends[0] + n.ends[1] - behind
			k, behind = at[[2]int32{ahead, n.point}], n.point
		}
		if len(rim) > 0 {
			rims = append(rims, rim)
		}
	}
	return rims
}

// closeGaps fills every gap that is no wider than the sampling explains, unless its rim is the listed boundary.
// It returns a point of each that came close to staying open.
func (s *patch) closeGaps() (doubts []int32) {
	for _, rim := range s.rims() {
		listed, turning := 0, 0.0
		for _, n := range rim {
			if turning += (math.Pi - n.angle) / (2 * math.Pi); s.listed[n.point] {
				listed++
			}
		}
		// A rim turns once around a hole in a plane, not at all around the mouth of a tube, and once backwards
		// around the outside of a sheet. The less it looks like a hole, the smaller it must be to be filled.
		allowance := min(1.1, 0.6+0.6*turning)
		ears, closed := s.clipEars(rim, func(a, v, b int32) bool {
			return s.Dist(a, b) <= 2*allowance*max(s.limit[a], s.limit[v], s.limit[b])
		})
		if !closed || turning < -0.5 || 2*listed > len(rim) && len(rim) > 5 {
			ears = s.fillDents(rim)
		} else if len(rim) >= 8 && slices.ContainsFunc(ears, func(t [3]int32) bool {
			return s.Dist(t[0], t[2]) > 1.3*allowance*max(s.limit[t[0]], s.limit[t[1]], s.limit[t[2]])
		}) {
			doubts = append(doubts, rim[0].point)
		}
		for _, t := range ears {
			s.add(t[0], t[1], t[2])
		}
	}
	return doubts
}

// fillDents plans the slivers between a real rim and the interior points that all but touch it. Such points lie
// between two listed ones, or between two that are as far apart as their own neighbours along the rim.
func (s *patch) fillDents(rim []notch) (triangles [][3]int32) {
	const deepest = 4 // points in one dent
	n := len(rim)
	at := func(k int) int32 { return rim[(k+n)%n].point }
	for k := 0; k < n && n > 2*deepest; k++ {
		for end := k + 2; end <= k+1+deepest && !s.listed[at(end-1)]; end++ {
			a, b := at(k), at(end)
			span := s.Dist(a, b)
			// steps counts the points from one end of the span, onwards, to one that continues it by an equal step.
			steps := func(from, direction int, other int32) int {
				for count := 1; count <= deepest; count++ {
					next := at(from + count*direction)
					if math.Abs(s.Dist(at(from), next)/span-1) < 0.04 && s.Dist(other, next) > 1.9*span {
						return count
					}
				}
				return 0
			}
			before, after := steps(k, -1, b), steps(end, 1, a)
			between := s.listed[a] && s.listed[b] && span <= 2*max(s.limit[a], s.limit[b])
			if even := min(before, after) == 1; !even && !between || a == b || s.sharing(a, b) > 0 {
				continue
			}
			dent := make([]notch, 0, end-k+1)
			for j := k; j <= end; j++ {
				dent = append(dent, rim[j%n])
			}
			dent[0].angle, dent[end-k].angle = 0, 0
			ears, _ := s.clipEars(dent, func(_, _, _ int32) bool { return true })
			triangles, k = append(triangles, ears...), end-1
			break
		}
	}
	return triangles
}

// ear is the triangle of a rim's notch and its two neighbours.
type ear struct {
	notch, behind, ahead int
	cost                 float64
}

type ears []ear

func (e ears) Len() int           { return len(e) }
func (e ears) Less(i, j int) bool { return e[i].cost < e[j].cost }
func (e ears) Swap(i, j int)      { e[i], e[j] = e[j], e[i] }
func (e *ears) Push(x any)        { *e = append(*e, x.(ear)) }
func (e *ears) Pop() any {
	last := (*e)[len(*e)-1]
	*e = (*e)[:len(*e)-1]
	return last
}

// clipEars plans triangles across a rim, shortest new edge first, among the convex ears that allow lets pass.
// It reports whether they close the gap.
func (s *patch) clipEars(rim []notch, allow func(a, v, b int32) bool) (triangles [][3]int32, closed bool) {
	rim = slices.Clone(rim)
	n := len(rim)
	behind, ahead := make([]int, n), make([]int, n)
	planned := map[[2]int32]bool{}
	var queue ears
	offer := func(k int) {
		a, b := rim[behind[k]].point, rim[ahead[k]].point
		if !allow(a, rim[k].point, b) {
			return
		}
		cost := s.Dist(a, b)
		if rim[k].angle >= math.Pi {
			cost *= 4
		}
		if s.sharing(a, b) > 0 || planned[[2]int32{min(a, b), max(a, b)}] {
			cost *= 16
		}
		heap.Push(&queue, ear{k, behind[k], ahead[k], cost})
	}
	for k := range rim {
		behind[k], ahead[k] = (k+n-1)%n, (k+1)%n
		offer(k)
	}
	for n > 2 && len(queue) > 0 {
		e := heap.Pop(&queue).(ear)
		if behind[e.notch] != e.behind || ahead[e.notch] != e.ahead {
			continue
		}
		a, v, b := rim[e.behind].point, rim[e.notch].point, rim[e.ahead].point
		if a == b || a == v || v == b { // the rim runs out and back along one edge, which needs no triangle
			rim[e.behind].angle = 0
		} else {
			triangles = append(triangles, [3]int32{a, v, b})
			rim[e.behind].angle -= s.Angle(a, v, b)
			rim[e.ahead].angle -= s.Angle(b, v, a)
		}
		planned[[2]int32{min(a, b), max(a, b)}] = true
		ahead[e.behind], behind[e.ahead], behind[e.notch] = e.ahead, e.behind, -1
		n--
		offer(e.behind)
		offer(e.ahead)
	}
	return triangles, n <= 2
}
