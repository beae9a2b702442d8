// Package apg minimises g(x) + h(x), for a smooth g and a simple convex h, by
// the adaptive accelerated proximal gradient method AdapAPG (Algorithms 1 and 2
// of Li and Xu, arXiv 2003.08880). It also provides the terms h that package
// hiapem takes.
//
// The two algorithms are [adapapg.Solver.Step] and the line search beside it,
// which package hiapem runs too.
package apg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Problem is to minimise g(x) + h(x).
type Problem struct {
	// Objective returns g(x) and overwrites grad with ∇g(x). It runs on the
	// goroutine that called Minimize, and must not change or keep x. NaN or an
	// infinity shortens the step. It may be called outside the domain of h.
	Objective func(grad, x []float64) float64
	// Prox is h. Nil means h = 0.
	Prox Prox
}

// Settings control Minimize. The zero value, or a nil pointer, gives the defaults.
type Settings struct {
	// Eps is the distance from 0 to ∇g(x) + ∂h(x) to reach. The default is 1e-6.
	Eps float64
	// Mu is a lower estimate of the strong convexity of g, with which the method
	// is the paper's. The default, zero, uses Nesterov's momentum with restarts,
	// which calls Objective about once an iteration and needs no convexity.
	Mu float64
	// LMin is the least Lipschitz estimate. The default, and the floor, is Mu.
	LMin float64
	// Gamma1 is γ₁ > 1, the line search's rate of increase. The default is 2.
	Gamma1 float64
	// Gamma2 is γ₂ in [1, 2γ₁], its rate of decrease. The default is 1.25.
	Gamma2 float64
	// MaxIterations bounds the iterations. Zero means no limit.
	MaxIterations int
	// Threads is the number of goroutines for vector work, runtime.GOMAXPROCS by
	// default. The result has the same bits for every value.
	Threads int
}

// A Result is the last iterate of Minimize.
type Result struct {
	// X is in the domain of h.
	X []float64
	// Objective is g(X) + h(X).
	Objective float64
	// Dual is the distance from 0 to ∇g(X) + ∂h(X), or an upper bound on it.
	Dual float64
	// Iterations counts the accepted steps, and Gradients the calls of Objective.
	Iterations, Gradients int
}

// Minimize returns these, with its last iterate, when it ends short of Eps.
var (
	// ErrIterationLimit means that Settings.MaxIterations was reached.
	ErrIterationLimit = errors.New("apg: the iteration limit was reached")
	// ErrStalled means that no step makes progress: Eps is below what rounding
	// allows, the gradient is wrong, or the objective has no minimum.
	ErrStalled = errors.New("apg: no step makes progress")
)

// Minimize runs AdapAPG from start, which it does not change.
//
// A nil error means that Result.Dual is at most Eps. With ErrIterationLimit,
// ErrStalled or the context's error the Result is the last iterate, and with any
// other error it is nil. Calls that share no closures may run concurrently.
func Minimize(ctx context.Context, p Problem, start []float64, settings *Settings) (*Result, error) {
	set, err := settings.complete()
	if err != nil {
		return nil, err
	}
	if p.Objective == nil {
		return nil, errors.New("apg: Objective is nil")
	}
	if len(start) == 0 || vec.FirstNotFinite(start) >= 0 {
		return nil, errors.New("apg: the start point is empty or not finite")
	}
	h, err := prox.Bind(p.Prox, nil, len(start))
	if err != nil {
		return nil, fmt.Errorf("apg: Prox: %w", err)
	}
	pool := parallel.NewPool(set.Threads)
	defer pool.Close()

	g := &closure{objective: p.Objective, space: vec.NewSpace(pool)}
	s := adapapg.New(pool, g, h, slices.Clone(start), nil)
	prox.Enter(h, s.Current.X)
	if !vec.Finite(h.Value(s.Current.X)) {
		return nil, errors.New("apg: Prox is not finite at a point that its own map returned")
	}
	if g.Evaluate(s.Current); !vec.Finite(s.Current.Value) {
		return nil, errors.New("apg: Objective gives a value or gradient that is not finite at the start point")
	}
	s.Mu, s.LMin, s.Increase, s.Decrease = set.Mu, max(set.LMin, set.Mu), set.Gamma1, set.Gamma2
	if s.Mu == 0 {
		s.Predict = g.predict
	}
	s.Begin()
	if s.LMin == 0 {
		s.Lipschitz = 1
	}
	iterations, err := iterate(ctx, s, set)
	return &Result{s.Current.X, s.Current.Value + h.Value(s.Current.X), s.Residual, iterations, g.calls}, err
}

func iterate(ctx context.Context, s *adapapg.Solver, set Settings) (iterations int, err error) {
	var patience adapapg.Patience
	patience.Reset()
	for s.Remeasure(); !(s.Residual <= set.Eps); iterations++ {
		switch {
		case ctx.Err() != nil:
			return iterations, ctx.Err()
		case iterations == set.MaxIterations && iterations > 0:
			return iterations, ErrIterationLimit
		case patience.Exhausted(s) || s.Step() != nil:
			return iterations, ErrStalled
		}
	}
	return iterations, nil
}

func (s *Settings) complete() (Settings, error) {
	var set Settings
	if s != nil {
		set = *s
	}
	set.Eps = cmp.Or(set.Eps, 1e-6)
	set.Gamma1 = cmp.Or(set.Gamma1, adapapg.DefaultIncrease)
	set.Gamma2 = cmp.Or(set.Gamma2, adapapg.DefaultDecrease)
	switch {
	case !(min(set.Eps, set.Mu, set.LMin) >= 0) || !vec.Finite(set.Eps+set.Mu+set.LMin) || min(set.MaxIterations, set.Threads) < 0:
		return set, errors.New("apg: Eps, Mu, LMin, MaxIterations and Threads must be finite and not negative")
	case !(set.Gamma1 > 1 && vec.Finite(set.Gamma1) && set.Gamma2 >= 1 && set.Gamma2 <= 2*set.Gamma1):
		return set, fmt.Errorf("apg: Gamma1 is %v and Gamma2 is %v; they need a finite γ₁ > 1 and 1 ≤ γ₂ ≤ 2γ₁", set.Gamma1, set.Gamma2)
	}
	return set, nil
}

// closure adapts a user's objective to the method.
type closure struct {
	objective func(grad, x []float64) float64
	space     *vec.Space
	calls     int
}

func (c *closure) Evaluate(p *adapapg.Point) {
	c.calls++
	// The second term is zero, or NaN when the gradient is not finite.
	p.Value = c.objective(p.Grad, p.X) + 0*c.space.Dot(p.Grad, p.Grad)
	p.Size = math.Abs(p.Value)
}

func (c *closure) Extrapolate(p *adapapg.Point, _ float64, _, _ *adapapg.Point) { c.Evaluate(p) }

// predict is Extrapolate with no call, and is exact for a quadratic.
func (c *closure) predict(p *adapapg.Point, t float64, a, b *adapapg.Point) {
	p.Value, p.Size = a.Value+c.space.PredictQuadratic(p.Grad, p.X, t, a.X, a.Grad, b.Grad), a.Size
}
