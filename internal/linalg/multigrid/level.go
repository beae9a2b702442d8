package multigrid

import (
	"math"

	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// crossingDamping is the share of a crossing edge's weight that the smoother
	// adds to the diagonal: the least that makes it converge as surely as
	// Gauss–Seidel (Baker, Falgout, Kolev and Yang, "Multigrid smoothers for
	// ultraparallel computing", 2011).
	crossingDamping = 0.5
	// dominantShare is the share of the diagonal up to which a node's weights
	// are left to the smoother, which then gains that factor in a sweep.
	dominantShare = 0.5
)

// dropped is the aggregate of a node that has no part in coarser levels.
const dropped = -1

// A level is one matrix of the hierarchy, with its smoother. The last level has
// no next; it is solved densely if it is small, and otherwise only smoothed.
type level struct {
	graph
	inverse   []float64 // of the smoother's diagonal
	mass      []float64 // each node's largest weight, or 0 if it is to be dropped
	aggregate []int32   // each node's node on the next level
	// The aggregates of span k are [firstAggregate[k], firstAggregate[k+1]).
	firstAggregate []int

	next   *level
	dense  *denseSolver
	krylov krylov

	// crossed holds, from crossedAt[k] on, the residual that each crossing edge
	// of span k leaves after the first sweep.
	crossed   []float64
	crossedAt []int

	x, r                   []float64 // the arguments of the tasks
	descend, cross, ascend func(span int)
}

func newLevel() *level {
	l := new(level)
	l.descend, l.cross, l.ascend = l.descendSpan, l.crossSpan, l.ascendSpan
	return l
}

// prepare derives the smoother and the masses from the graph.
func (l *level) prepare(pool *parallel.Pool) {
	l.inverse, l.mass = resized(l.inverse, l.n), resized(l.mass, l.n)
	l.crossedAt = resized(l.crossedAt, len(l.spans))
	total := 0
	for k, s := range l.spans {
		l.crossedAt[k] = total
		total += len(s.crossing)
	}
	l.crossed = resized(l.crossed, total)
	pool.Run(len(l.spans), l.prepareSpan)
}

func (l *level) prepareSpan(k int) {
	s := &l.spans[k]
	s.lag = safeLag(s.inner)
	degree, mass := l.inverse, l.mass
	clear(degree[s.lo:s.hi])
	clear(mass[s.lo:s.hi])
	for _, e := range s.inner {
		degree[e.i] += e.weight
		degree[e.j] += e.weight
		mass[e.i] = larger(mass[e.i], e.weight)
		mass[e.j] = larger(mass[e.j], e.weight)
	}
	for _, e := range s.crossing {
		degree[e.i] += e.weight + crossingDamping*math.Abs(e.weight)
		mass[e.i] = larger(mass[e.i], e.weight)
	}
	for i := s.lo; i < s.hi; i++ {
		diagonal := degree[i] + l.excess[i]
		if degree[i] <= dominantShare*diagonal {
			mass[i] = 0
		}
		l.inverse[i] = safeInverse(diagonal)
	}
}

// larger returns the larger of a ≥ 0 and b. Such numbers are ordered like their
// bits, which compare without a branch.
func larger(a, b float64) float64 {
	return math.Float64frombits(uint64(max(int64(math.Float64bits(a)), int64(math.Float64bits(b)))))
}

// safeInverse returns 1/diagonal, or 0 for a row that the matrix does not determine.
func safeInverse(diagonal float64) float64 {
	if inverse := 1 / diagonal; inverse > 0 && inverse <= math.MaxFloat64 {
		return inverse
	}
	return 0
}
