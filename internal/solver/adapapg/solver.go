// Package adapapg is the adaptive accelerated proximal gradient method of Li
// and Xu (Algorithms 1 and 2), one iteration at a time, for min G(x) + H(x).
package adapapg

import (
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/parallel"
)

// The paper's defaults for the rates γ₁ and γ₂ of the line search.
const (
	DefaultIncrease = 2
	DefaultDecrease = 1.25
)

// mostLipschitz and its inverse bound the estimate. Above, no step descends;
// below, G falls along a line without end.
const mostLipschitz = 1e150

// The error in a value of G is taken to be valueRounding of the size of its terms,
// plus peakRounding of the greatest size so far. Both are generous, since the test
// that then takes over is as good near a solution.
const (
	valueRounding = 1e-12
	peakRounding  = 1e-14
)

// ErrStuck means that the Lipschitz estimate has left its range.
var ErrStuck = errors.New("the line search found no step that lowers the objective")

// A Point is an x with what is known of G there.
type Point struct {
	X, Grad []float64
	Value   float64
	Size    float64   // the magnitude of the terms that were summed into Value
	Cache   []float64 // belongs to the Function
}

// A Function is the smooth part G.
type Function interface {
	// Evaluate completes p from p.X.
	Evaluate(p *Point)
	// Extrapolate completes p, where p.X = a.X + t (a.X − b.X).
	Extrapolate(p *Point, t float64, a, b *Point)
}

// A Solver holds the iterates. Set its parameters, evaluate Current, call Begin
// and then Step until Residual is small enough.
type Solver struct {
	// Mu is the strong convexity of G. Zero selects Nesterov's momentum with
	// restarts instead, which needs no convexity.
	Mu float64
	// LMin, Increase and Decrease are the paper's L_min, γ₁ and γ₂.
	LMin, Increase, Decrease float64
	// Inverse, if not nil, is the inverse of a diagonal metric for the steps. It
	// needs a separable H.
	Inverse []float64
	// Weights, if not nil, weighs the squares in ScaledResidual.
	Weights []float64
	// Predict, if not nil, stands in for Extrapolate in the first two trials of a
	// line search. It may take G for a quadratic, and so spare an evaluation.
	Predict func(p *Point, t float64, a, b *Point)

	Current, Previous *Point
	// Lipschitz is the estimate L_k that the next line search starts from.
	Lipschitz float64
	// Residual bounds dist(0, ∂F) at Current, after a Step.
	Residual, ScaledResidual float64

	g       Function
	h       prox.Term
	y, next *Point
	alpha   float64 // α_{k−1}
	peak    float64 // the largest Size so far; a value near zero may hide as much rounding
	primed  bool    // the opening step of Algorithm 1 is done
	trial   trial
}

// New returns a Solver that starts from, and takes over, x and its cache.
func New(pool *parallel.Pool, g Function, h prox.Term, x, cache []float64) *Solver {
	n := len(x)
	point := func() *Point {
		return &Point{X: make([]float64, n), Grad: make([]float64, n), Cache: make([]float64, len(cache))}
	}
	s := &Solver{
		Increase: DefaultIncrease, Decrease: DefaultDecrease, g: g, h: h,
		Current: &Point{X: x, Grad: make([]float64, n), Cache: cache}, Previous: point(), y: point(), next: point(),
	}
	s.trial.bind(s, pool)
	return s
}

// Begin starts a minimisation from Current, as in line 2 of Algorithm 1.
func (s *Solver) Begin() {
	s.alpha, s.Lipschitz, s.primed, s.Residual = 1, s.LMin, false, math.Inf(1)
}

// Remeasure sets Residual after G or Current has changed. It is infinite until
// the next Step for an H that cannot tell the distance to its subdifferential.
func (s *Solver) Remeasure() {
	var known bool
	if s.Residual, known = s.h.Distance(s.Current.X, s.Current.Grad); !known {
		s.Residual = math.Inf(1)
	}
}

// Restart drops the momentum and keeps the Lipschitz estimate.
func (s *Solver) Restart() { s.alpha = 1 }

// Step makes one iteration of Algorithm 1. The first after Begin is its opening
// loop, which finds L₀ with a plain proximal gradient step.
func (s *Solver) Step() error {
	if !s.primed {
		s.Lipschitz *= s.Increase
	}
	s.peak = max(s.peak, s.Current.Size)
	accepted, alpha, err := s.lineSearch()
	if err != nil {
		return err
	}
	s.Previous, s.Current, s.next = s.Current, s.next, s.Previous
	if s.primed {
		s.alpha, s.Lipschitz = alpha, max(s.LMin, accepted/s.Decrease)
	} else {
		s.primed, s.Lipschitz = true, accepted
	}
	if s.Mu == 0 && s.trial.sums[againstMomentum] > 0 {
		s.Restart()
	}
	s.measureResidual(accepted)
	return nil
}

// lineSearch is Algorithm 2. It leaves x^{k+1} in s.next and returns M_k and α_k.
func (s *Solver) lineSearch() (lipschitz, alpha float64, err error) {
	for lipschitz = s.Lipschitz; lipschitz < mostLipschitz && lipschitz > 1/mostLipschitz; lipschitz *= s.Increase {
		var momentum float64
		alpha, momentum = s.momentum(lipschitz)
		from := s.Current
		if momentum != 0 {
			from = s.y
			s.trial.space.Extrapolate(from.X, momentum, s.Current.X, s.Previous.X)
			if s.Predict != nil && lipschitz <= s.Lipschitz*s.Increase {
				s.Predict(from, momentum, s.Current, s.Previous)
			} else {
				s.g.Extrapolate(from, momentum, s.Current, s.Previous)
			}
			if !vec.Finite(from.Value) { // the momentum left the domain of G
				s.Restart()
				from = s.Current
			}
		}
		s.take(from, lipschitz)
		s.g.Evaluate(s.next)
		s.compare()
		if s.descends(from, lipschitz) {
			return lipschitz, alpha, nil
		}
		if !vec.Finite(s.next.Value) {
			s.Restart() // a shorter step from y need not come back into the domain
		}
	}
	return 0, 0, ErrStuck
}

// momentum returns α_k and the weight of x^k − x^{k−1} in y^k.
func (s *Solver) momentum(lipschitz float64) (alpha, weight float64) {
	last := s.alpha
	if s.Mu > 0 {
		alpha = math.Sqrt(s.Mu / lipschitz)
		return alpha, alpha * (1 - last) / (last * (1 + alpha))
	}
	alpha = last * (math.Sqrt(last*last+4) - last) / 2
	return alpha, alpha * (1 - last) / last
}

// descends is the test G(x) ≤ G(y) + ⟨∇G(y), x − y⟩ + L/2 ‖x − y‖². Where
// rounding in the values would decide it, it is taken from the gradients, by a
// formula that is exact for a quadratic.
func (s *Solver) descends(from *Point, lipschitz float64) bool {
	if !vec.Finite(s.next.Value) || !vec.Finite(s.trial.sums[witness]) {
		return false
	}
	allowed := lipschitz / 2 * s.trial.sums[squaredStep]
	excess := s.next.Value - from.Value - s.trial.sums[slope] - allowed
	if math.Abs(excess) > valueRounding*(from.Size+s.next.Size)+peakRounding*s.peak {
		return excess < 0
	}
	return s.trial.sums[curvature]/2 <= allowed
}

// Register adds the solver's state to a checkpoint. cache registers a Point's Cache.
func (s *Solver) Register(state *checkpoint.State, cache func(state *checkpoint.State, name string, cache []float64)) {
	for i, p := range []*Point{s.Current, s.Previous} {
		name := [...]string{"apg.current", "apg.previous"}[i]
		state.Blocks(name+".x", p.X)
		state.Blocks(name+".gradient", p.Grad)
		state.Floats(name+".value", &p.Value, &p.Size)
		cache(state, name, p.Cache)
	}
	state.Floats("apg.search", &s.alpha, &s.peak, &s.Lipschitz, &s.Mu, &s.LMin, &s.Residual, &s.ScaledResidual)
	state.Bools("apg.primed", &s.primed)
}
