package adapapg

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/parallel"
)

// The sums that compare takes over a step Δ = x − y, in the metric M.
const (
	slope           = iota // ⟨∇G(y), Δ⟩
	squaredStep            // ⟨Δ, MΔ⟩
	curvature              // ⟨∇G(x) − ∇G(y), Δ⟩
	againstMomentum        // ⟨−MΔ, x − x^k⟩
	witness                // ‖r‖², for a member r of ∂F(x)
	scaledWitness          // the same under Weights
	sumCount
)

// A trial is the vector work of one step of the line search.
type trial struct {
	pool        *parallel.Pool
	space       *vec.Space
	separable   *prox.Separable // H, if it is one
	target      []float64       // the argument of any other H's map
	from        *Point
	length      float64
	sums        [sumCount]float64
	takeTask    func(lo, hi int)
	compareTask func(lo, hi int, sums, maxes []float64)
}

func (p *trial) bind(s *Solver, pool *parallel.Pool) {
	p.pool, p.space = pool, vec.NewSpace(pool)
	p.takeTask, p.compareTask = s.takeSpan, s.compareSpan
	if p.separable, _ = s.h.(*prox.Separable); p.separable == nil {
		p.target = make([]float64, len(s.Current.X))
	}
}

// take sets s.next.X to the proximal gradient step from a point.
func (s *Solver) take(from *Point, lipschitz float64) {
	s.trial.from, s.trial.length = from, 1/lipschitz
	s.trial.pool.Range(len(from.X), s.trial.takeTask)
	if s.trial.separable == nil {
		s.h.Map(s.next.X, s.trial.target, s.trial.length)
	}
}

func (s *Solver) takeSpan(lo, hi int) {
	x, grad, inverse := s.trial.from.X[lo:hi], s.trial.from.Grad[lo:hi], vec.Span(s.Inverse, lo, hi)
	if s.trial.separable == nil {
		copy(s.trial.target[lo:hi], x)
		kernel.Axpy(s.trial.target[lo:hi], -s.trial.length, grad)
		return
	}
	next, lower, upper := s.next.X[lo:hi], s.trial.separable.Lower.Span(lo, hi), s.trial.separable.Upper.Span(lo, hi)
	length, weights := s.trial.length, s.trial.separable.Weights.Span(lo, hi)
	for i, v := range x {
		step := length * vec.At(inverse, i)
		next[i] = prox.Shrink(v-step*grad[i], step*weights[i], lower[i], upper[i])
	}
}

func (s *Solver) compare() {
	s.trial.pool.Reduce(len(s.next.X), s.trial.sums[:], nil, s.trial.compareTask)
	s.trial.pool.World().Reduce(s.trial.sums[:], nil)
}

func (s *Solver) compareSpan(lo, hi int, sums, _ []float64) {
	from, fromGrad, last := s.trial.from.X[lo:hi], s.trial.from.Grad[lo:hi], s.Current.X[lo:hi]
	grad, inverse, weights := s.next.Grad[lo:hi], vec.Span(s.Inverse, lo, hi), vec.Span(s.Weights, lo, hi)
	var lower, upper []float64
	var kinked bool
	if h := s.trial.separable; h != nil {
		lower, upper, kinked = h.Lower.Span(lo, hi), h.Upper.Span(lo, hi), h.HasL1
	}
	lipschitz := 1 / s.trial.length
	var along, squared, secant, against, plain, scaled float64
	for i, x := range s.next.X[lo:hi] {
		step, change := x-from[i], grad[i]-fromGrad[i]
		weighted := step / vec.At(inverse, i)
		residual := change - weighted*lipschitz
		if lower != nil {
			if residual = grad[i]; kinked || x <= lower[i] || x >= upper[i] {
				residual = s.trial.separable.Residual(lo+i, x, residual)
			}
		}
		along += fromGrad[i] * step
		squared += weighted * step
		secant += change * step
		against -= weighted * (x - last[i])
		plain += residual * residual
		scaled += residual * residual * vec.At(weights, i)
	}
	sums[slope], sums[squaredStep], sums[curvature], sums[againstMomentum] = along, squared, secant, against
	sums[witness], sums[scaledWitness] = plain, scaled
}

func (s *Solver) measureResidual(lipschitz float64) {
	s.Residual, s.ScaledResidual = math.Sqrt(s.trial.sums[witness]), math.Sqrt(s.trial.sums[scaledWitness])
	if s.trial.separable != nil {
		return
	}
	var known bool
	if s.Residual, known = s.h.Distance(s.Current.X, s.Current.Grad); !known {
		s.Residual = prox.WitnessBound(s.trial.pool.World(), s.Current.X, s.Current.Grad, s.trial.target, 1/lipschitz)
	}
}
