// Package secant is a limited-memory BFGS model of a Hessian (Nocedal, 1980), built on
// a diagonal that learns the variables' scales. Its methods are collective, run on the
// pool, and allocate nothing.
package secant

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// A Memory holds mostPairs pairs of vectors, but no more than fit in pairEntries numbers
// each way, and at least leastPairs. More pairs save calls, and cost time only once they
// leave the cache.
const (
	leastPairs  = 6
	mostPairs   = 24
	pairEntries = 500_000
)

// How the diagonal learns. These measured best.
const (
	// Against one pair, the old diagonal counts for the evidence of so many typical entries:
	// inertiaShare of those that moved, between leastInertia and mostInertia.
	inertiaShare = 0.1
	leastInertia = 3
	mostInertia  = 30
	// Each entry then returns toward the first diagonal by the factor leak. That removes the
	// noise which would spoil a problem whose variables are all alike.
	leak = 1.02
)

// A Memory stands for a positive definite matrix B.
type Memory struct {
	// Inverse is the diagonal that the pairs correct, as an approximation to B⁻¹. It is
	// always the same slice, and the owner may change it between uses.
	Inverse []float64
	// Exempt, if not nil, is not zero for the variables whose entry there the owner keeps.
	Exempt []float64
	seed   *seed // nil unless Solve starts from an operator in place of the diagonal

	prior vec.Field // the first diagonal
	scale float64   // the multiple of it that the diagonal leaks toward
	eval  *model.Evaluator
	s, y  [][]float64 // steps and changes of the gradient, oldest first
	count int         // of those that are in use

	recursion recursion
	compact   *compact // nil until it is needed

	inertia, first, second float64 // arguments of the tasks
	weighTask, learnTask   func(lo, hi int, sums, maxes []float64)
}

// New returns the Memory of the diagonal matrix with the given inverse.
func New(e *model.Evaluator, inverse []float64) *Memory {
	m := &Memory{Inverse: slices.Clone(inverse), prior: vec.NewField(inverse), scale: 1, eval: e}
	for range min(max(pairEntries/e.Model.Total, leastPairs), mostPairs) {
		m.s, m.y = append(m.s, pages.Make[float64](e.Model.N)), append(m.y, pages.Make[float64](e.Model.N))
	}
	m.weighTask, m.learnTask = m.weighSpan, m.learnSpan
	m.recursion.bind(m)
	return m
}

// Pairs returns the number of pairs in use.
func (m *Memory) Pairs() int { return m.count }

// Forget drops the pairs, and keeps the diagonal.
func (m *Memory) Forget() { m.count = 0 }

// Next returns the vectors of a new pair for the caller to fill. It may drop the oldest.
func (m *Memory) Next() (s, y []float64) {
	if m.count == len(m.s) {
		m.dropOldest()
	}
	return m.s[m.count], m.y[m.count]
}

func (m *Memory) dropOldest() {
	for _, list := range [...][][]float64{m.s, m.y} {
		oldest := list[0]
		list[copy(list, list[1:])] = oldest
	}
	m.count--
}

// Keep takes the pair from Next, whose sᵀy must be positive, and fits the diagonal to it.
func (m *Memory) Keep() {
	if m.fitDiagonal(); m.seed != nil {
		m.seed.fit(m.eval, m.s[m.count], m.y[m.count])
	}
	m.count++
}

// fitDiagonal takes the pair from Next.
//
// A diagonal D that made the Hessian a multiple of the identity would give each variable
// the same share of sᵀD⁻¹s as of yᵀDy. So each entry moves by the root of their ratio,
// damped where both shares are small. The scale is then Oren and Spedicato's, sᵀy/yᵀDy.
// Only the variables that moved take part.
func (m *Memory) fitDiagonal() {
	e := m.eval
	var sums [weighSums]float64
	e.Pool.Reduce(e.Model.N, sums[:], nil, m.weighTask)
	e.Model.World.Reduce(sums[:], nil)
	m.first, m.second = sums[movedSum]/sums[stepSum], sums[movedSum]/sums[changeSum]
	if !(sums[curvatureSum] > 0) || !vec.Finite(m.first+m.second+sums[stepSum]+sums[changeSum]) {
		return
	}
	m.inertia = min(max(sums[movedSum]*inertiaShare, leastInertia), mostInertia)
	var change [1]float64
	e.Pool.Reduce(e.Model.N, change[:], nil, m.learnTask)
	if factor := sums[curvatureSum] / vec.Total(e.Model.World, change[0]); vec.Finite(factor) {
		e.Space.Scale(m.Inverse, factor)
		m.scale *= factor
	}
}

// The sums over the variables that moved.
const (
	movedSum     = iota
	curvatureSum // sᵀy
	stepSum      // sᵀD⁻¹s
	changeSum    // yᵀDy
	weighSums
)

func (m *Memory) weighSpan(lo, hi int, sums, _ []float64) {
	var moved, curvature, step, change float64
	y, inverse, exempt := m.y[m.count][lo:hi], m.Inverse[lo:hi], vec.Span(m.Exempt, lo, hi)
	for j, s := range m.s[m.count][lo:hi] {
		if s != 0 && (exempt == nil || exempt[j] == 0) {
			moved, curvature, step, change = moved+1, curvature+s*y[j], step+s*s/inverse[j], change+y[j]*y[j]*inverse[j]
		}
	}
	sums[movedSum], sums[curvatureSum], sums[stepSum], sums[changeSum] = moved, curvature, step, change
}

func (m *Memory) learnSpan(lo, hi int, sums, _ []float64) {
	var change float64
	prior := m.prior.Span(lo, hi)
	y, inverse, exempt := m.y[m.count][lo:hi], m.Inverse[lo:hi], vec.Span(m.Exempt, lo, hi)
	for j, s := range m.s[m.count][lo:hi] {
		if d := inverse[j]; s != 0 && (exempt == nil || exempt[j] == 0) {
			d = math.Sqrt(d * (m.first*s*s + m.inertia*d) / (m.second*y[j]*y[j]*d + m.inertia))
			d = min(max(m.scale*prior[j], d*(1/leak)), d*leak)
			inverse[j], change = d, change+y[j]*y[j]*d
		}
	}
	sums[0] = change
}

// Register lists the Memory in a checkpoint.
func (m *Memory) Register(state *checkpoint.State) {
	state.Blocks("secant.diagonal", m.Inverse)
	state.Floats("secant.scale", &m.scale)
	state.Ints("secant.pairs", &m.count)
	if m.seed != nil {
		state.Floats("secant.seed", &m.seed.scale)
	}
	m.count = min(max(m.count, 0), len(m.s))
	for k := range m.count {
		state.Blocks(fmt.Sprint("secant.s.", k), m.s[k])
		state.Blocks(fmt.Sprint("secant.y.", k), m.y[k])
	}
}
