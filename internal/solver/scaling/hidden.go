package scaling

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// Each of at most hiddenPasses of Ruiz's iteration takes hiddenProbes products. Those
	// leave a variance of about probeVariance in the logarithm of a squared row norm (a χ²
	// of eight degrees), and all but never overstate one by the factor probeExcess.
	hiddenPasses  = 4
	hiddenProbes  = 8
	probeVariance = 0.28
	probeExcess   = 16
	// A pass adds that noise to the scales, so the rows must vary clearVariance times as much.
	clearVariance = 3
)

// hiddenQAlone reports whether the problem is a Q that hides its entries, a separable h and no
// row. Its products are then the whole cost, and no penalty rests on its least eigenvalue.
func hiddenQAlone(m *model.Model) bool {
	_, shown := m.Q.(stored.Squarer)
	return m.Q != nil && !shown && m.Box != nil && !m.HasLinearRows && !m.HasCurvedRows
}

// equilibrateHidden is equilibrate for such a Q, on row norms from random products.
func (s setup) equilibrateHidden() error {
	m, squares := s.eval.Model, make([]float64, s.eval.Model.N)
	for pass := range hiddenPasses {
		if err := s.clock.Check(); err != nil {
			return err
		}
		s.probeRowNorms(squares, pass)
		mean, _, greatest := spread(m.World, squares)
		typical, variance := logMoments(m, squares)
		if !vec.Finite(mean+variance) || variance <= clearVariance*probeVariance && greatest <= probeExcess*typical {
			break
		}
		if pass == 0 { // from below, since a greater norm would loosen the stopping rule
			s.out.HessianNorm = math.Sqrt(max(mean, greatest/probeExcess))
		}
		for j, square := range squares {
			if square > 0 {
				s.out.SquaredScales[j] *= math.Sqrt(typical) / math.Sqrt(square)
			}
		}
	}
	return nil
}

// probeRowNorms estimates the squared row norms of the scaled Q, with new signs in each pass.
func (s setup) probeRowNorms(dst []float64, pass int) {
	e, scales, product := s.eval, s.movingScales(), make([]float64, len(dst))
	clear(dst)
	for probe := range hiddenProbes {
		e.ApplyQ(product, e.WithRandomSigns(scales, pass*hiddenProbes+probe))
		e.Space.Mul(product, product, scales)
		for j, v := range product {
			dst[j] += v * v / hiddenProbes
		}
	}
}

// logMoments returns the geometric mean of the positive entries of v, and the variance of their logarithms.
func logMoments(m *model.Model, v []float64) (typical, variance float64) {
	var sums [3]float64
	for _, value := range v {
		if value > 0 {
			log := math.Log(value)
			sums[0], sums[1], sums[2] = sums[0]+1, sums[1]+log, sums[2]+log*log
		}
	}
	m.World.Reduce(sums[:], nil)
	count := max(sums[0], 1)
	mean := sums[1] / count
	return math.Exp(mean), sums[2]/count - mean*mean
}

// Settled returns s with the search for negative curvature that New has Deferred. On an error it returns s.
func (s *Scaling) Settled(e *model.Evaluator, c *clock.Clock) (*Scaling, error) {
	if !s.Deferred {
		return s, nil
	}
	settled := *s
	settled.Deferred = false
	search := setup{eval: e, clock: c, out: &settled}
	_, least, err := search.searchQ(convexity.Steps(e.Model.Total, s.Entries))
	if settled.Concavity = -least; err == nil {
		err = search.confirmConvexity()
	}
	if err != nil {
		return s, err
	}
	return &settled, nil
}
