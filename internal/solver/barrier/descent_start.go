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
	p := it.problem
	rng := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // a fixed sequence is the point
	margin := func(i int, v float64) float64 {
		return boundPush * (1 + pushSpread*rng.Float64()) * min(1+math.Abs(v), p.hi[i]-p.lo[i])
	}
	for j, x := range start {
		if p.unit[j] == 0 {
			continue
		}
		if x /= p.unit[j]; !vec.Finite(x) {
			x = 0
		}
		x = min(max(x, p.lo[j]), p.hi[j])
		inset := margin(j, x)
		it.xu[j] = min(max(x+startNoise*inset*rng.NormFloat64(), p.lo[j]+inset), p.hi[j]-inset)
	}
	clear(it.dualSlack)
	it.measure() // for its values and sizes
	enterCones(it)
	mu = firstMu * max(it.primalSize, minStartSize) * max(it.dualSize, minStartSize)
	if len(p.cones) > 0 {
		mu /= firstMu // steps along a curved side are short unless they begin far from it
	}
	for i := range p.size {
		for k := int(it.firstSide[i]); k < int(it.firstSide[i+1]); k++ {
			if it.slack[k] = it.distance(i, k); i >= p.n && !p.cone(i) || it.slack[k] <= 0 {
				it.slack[k] = max(math.Abs(it.slack[k]), margin(i, p.bound(i, it.sign[k])))
			}
			it.dualSlack[k] = mu / it.slack[k]
		}
	}
	return mu
}
