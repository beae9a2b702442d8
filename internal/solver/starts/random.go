package starts

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

// The random starts. All of these measured best on the public nonconvex sets.
const (
	// Weak penalties let the first subproblem forget its start, and strong ones hold
	// it near; either can lead to the better minimum. So they vary by penaltySpread.
	penaltySpread = 100
	// Where there is no bound, a start lies within 10^k times the size of the first
	// answer, for k uniform from leastDecade over decades. Bounds that are less than
	// distantBounds such radii apart are used as they are.
	leastDecade   = -0.5
	decades       = 2
	distantBounds = 1e3
	// Good minima tend to have much in common. So after the first freshStarts, all
	// but one start in freshEvery keep a share of the best point's variables, drawn
	// from leastKept over keptRange.
	freshStarts = 2 * batchSize
	freshEvery  = 4
	leastKept   = 0.1
	keptRange   = 0.5
)

// randomStart draws the numbered start, with each variable uniform between its bounds.
func (s *search) randomStart(start int) (x []float64, penaltyFactor float64) {
	const golden = 0x9e3779b97f4a7c15 // keeps the streams of neighbouring seeds apart
	m, seed := s.job.Eval.Model, s.job.Seed*golden+uint64(start)
	keepSome := start > freshStarts && start%freshEvery != 0
	widening := math.Pow(10, decades*random.Uniform(seed, -2)+leastDecade)
	kept := leastKept + keptRange*random.Uniform(seed, -3)
	x = make([]float64, m.N)
	for j, center := range s.job.Center {
		radius := widening * max(1, s.spread*math.Sqrt(s.job.Scaling.SquaredScales[j]))
		lo, hi := center-radius, center+radius
		if m.Box != nil {
			lower, upper := m.Box.Lower.At(j), m.Box.Upper.At(j)
			center = min(max(center, lower), upper)
			if lo, hi = max(lower, center-radius), min(upper, center+radius); upper-lower <= distantBounds*radius {
				lo, hi = lower, upper
			}
		}
		if x[j] = lo + (hi-lo)*random.Uniform(seed, m.Offset+j); keepSome && random.Uniform(^seed, m.Offset+j) < kept {
			x[j] = s.finished.Best.X[j]
		}
	}
	prox.Enter(m.Prox, x)
	return x, math.Pow(penaltySpread, random.Uniform(seed, -1))
}

// scaledSize returns the root mean square of x in the scaled variables.
func scaledSize(e *model.Evaluator, s *scaling.Scaling, x []float64) float64 {
	return math.Sqrt(e.SquaredDistance(x, nil, s.SquaredScales) / float64(e.Model.Total))
}
