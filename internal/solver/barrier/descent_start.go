package barrier

import (
	"math"
	"math/rand/v2"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// boundPush is the start's distance from a bound, relative to its own size or to
// the width of its range (κ₁ and κ₂ of Wächter and Biegler 2006).
const boundPush = 0.01

// These measured best.
const (
	// Each distance is lengthened at random by up to pushSpread of itself, and
	// each variable gets normal noise of startNoise times its distance.
	pushSpread = 0.1
	startNoise = 0.01

	// The first barrier parameter is firstMu times the primal and dual sizes, each
	// taken as at least minStartSize.
	firstMu      = 0.01
	minStartSize = 0.01
)

// startNear sets a freshly reset iterate to the user's start, moved a little
// inside its bounds, and returns the barrier parameter for which it is centred.
// The distances vary, so that symmetry cannot hold the iterates on a saddle.
func startNear(it *iterate, start []float64) (mu float64) {
	m := it.model
	rng := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // a fixed sequence is the point
	distance := func(i int, v float64) float64 {
		return boundPush * (1 + pushSpread*rng.Float64()) * min(1+math.Abs(v), m.hi[i]-m.lo[i])
	}
	for j := range m.n {
		var x float64
		if start != nil && vec.Finite(start[m.origin[j]]) {
			x = start[m.origin[j]] / m.unit[j]
		}
		x = min(max(x, m.lo[j]), m.hi[j])
		margin := distance(j, x)
		it.xu[j] = min(max(x+startNoise*margin*rng.NormFloat64(), m.lo[j]+margin), m.hi[j]-margin)
	}
	it.evaluate()
	primal, dual := it.sizes()
	mu = firstMu * max(primal, minStartSize) * max(dual, minStartSize)
	for k, s := range it.sides {
		it.slack[k] = s.sign * (s.bound - it.values.activity[s.index])
		if s.index >= m.n || it.slack[k] <= 0 {
			it.slack[k] = max(math.Abs(it.slack[k]), distance(s.index, s.bound))
		}
		it.dualSlack[k] = mu / it.slack[k]
	}
	return mu
}
