package multigrid

import "github.com/sparseopt/sparseopt/parallel"

// independence is the least share of its energy that the second direction must
// keep when made conjugate to the first. Less is mostly rounding error.
const independence = 1e-10

// The inner products of a step with direction d.
const (
	energy    = iota // dᵀAd
	descent          // dᵀr, with the residual r that d came from
	coupling         // dᵀA·first
	sumsCount        // how many there are
)

// A krylov solves a coarse level by one or two steps of flexible conjugate
// gradients, preconditioned by the level's cycle. The step lengths make up for
// the energy that piecewise constant corrections overstate.
type krylov struct {
	level         *level
	steps         int
	rhs, solution []float64 // solve overwrites rhs; solution holds the first direction meanwhile
	image, second []float64 // A·first, and the second direction
	partials      []float64 // sumsCount for each span

	firstStep, secondStep       float64
	measureFirst, measureSecond func(span int)
	reduce, combine             func(lo, hi int)
}

func (k *krylov) reset(l *level, steps int) {
	k.level, k.steps = l, steps
	k.rhs, k.solution = resized(k.rhs, l.n), resized(k.solution, l.n)
	k.image, k.second = resized(k.image, l.n), resized(k.second, l.n)
	k.partials = resized(k.partials, sumsCount*len(l.spans))
	k.measureFirst, k.measureSecond = k.measureFirstSpan, k.measureSecondSpan
	k.reduce, k.combine = k.reduceRange, k.combineRange
}

// solve sets solution to about A⁻¹·rhs.
func (k *krylov) solve(pool *parallel.Pool) {
	l := k.level
	l.cycle(pool, k.solution, k.rhs)
	if k.steps == 1 {
		return
	}
	first := k.sum(pool, k.measureFirst)
	k.firstStep = first[descent] * safeInverse(first[energy])
	if !(k.firstStep > 0) {
		return
	}
	pool.Range(l.n, k.reduce)
	l.cycle(pool, k.second, k.rhs)
	second := k.sum(pool, k.measureSecond)
	overlap := second[coupling] / first[energy]
	k.secondStep = 0
	if rest := second[energy] - overlap*second[coupling]; rest > independence*second[energy] {
		k.secondStep = second[descent] * safeInverse(rest)
		k.firstStep -= overlap * k.secondStep
	}
	pool.Range(l.n, k.combine)
}

// sum runs task on the level's spans and adds their partials in order. It is
// Pool.Reduce for spans of unequal length.
func (k *krylov) sum(pool *parallel.Pool, task func(span int)) (sums [sumsCount]float64) {
	pool.Run(len(k.level.spans), task)
	for at, partial := range k.partials {
		sums[at%sumsCount] += partial
	}
	return sums
}

func (k *krylov) measureFirstSpan(index int) {
	s, excess := &k.level.spans[index], k.level.excess
	d, image := k.solution, k.image[:len(k.solution)]
	var dAd, dr float64
	for i := s.lo; i < s.hi; i++ {
		image[i] = excess[i] * d[i]
		dAd += image[i] * d[i]
		dr += d[i] * k.rhs[i]
	}
	for _, e := range s.inner {
		drop := d[e.i] - d[e.j]
		flow := e.weight * drop
		image[e.i] += flow
		image[e.j] -= flow
		dAd += flow * drop
	}
	for _, e := range s.crossing {
		drop := d[e.i] - d[e.j]
		flow := e.weight * drop
		image[e.i] += flow
		dAd += flow * drop / 2
	}
	partial := k.partials[index*sumsCount:]
	partial[energy], partial[descent], partial[coupling] = dAd, dr, dAd
}

func (k *krylov) measureSecondSpan(index int) {
	s, excess, d := &k.level.spans[index], k.level.excess, k.second
	var dAd, dr, dImage float64
	for i := s.lo; i < s.hi; i++ {
		dAd += excess[i] * d[i] * d[i]
		dr += d[i] * k.rhs[i]
		dImage += d[i] * k.image[i]
	}
	dAd += edgeEnergy(d, s.inner) + edgeEnergy(d, s.crossing)/2
	partial := k.partials[index*sumsCount:]
	partial[energy], partial[descent], partial[coupling] = dAd, dr, dImage
}

func edgeEnergy(x []float64, edges []edge) (sum float64) {
	for _, e := range edges {
		drop := x[e.i] - x[e.j]
		sum += e.weight * drop * drop
	}
	return sum
}

func (k *krylov) reduceRange(lo, hi int) {
	rhs, step := k.rhs[lo:hi], k.firstStep
	for i, v := range k.image[lo:hi] {
		rhs[i] -= step * v
	}
}

func (k *krylov) combineRange(lo, hi int) {
	solution, a, b := k.solution[lo:hi], k.firstStep, k.secondStep
	for i, v := range k.second[lo:hi] {
		solution[i] = a*solution[i] + b*v
	}
}
