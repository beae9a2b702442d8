// Package scaling is the set-up of a solve: it measures a problem's units and
// curvature. The data are never rescaled. The scales enter through the
// preconditioner and the penalties, so iterates, bounds and residuals all stay
// in the user's own units.
package scaling

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/operator"
)

// A Scaling never changes once it is built, so goroutines may share it.
type Scaling struct {
	// SquaredScales[j] is sⱼ². In the scaled variables xⱼ/sⱼ the objective's
	// Hessian has a norm of about 1.
	SquaredScales []float64
	// SquaredRowNorms are those of the rows' gradients in the scaled variables.
	SquaredRowNorms []float64
	// RowCurvatures holds the typical scaled curvature of each quadratic row.
	RowCurvatures []float64
	// Penalties are the first ones, which give the rows together a norm of about 1.
	Penalties []float64

	Concavity    float64 // the weak convexity ρ, in the scaled variables
	Convexity    convexity.Kind
	ProvedConvex bool
	Deferred     bool // Convexity is Unknown until Settled has searched

	// HessianNorm is about ‖∇²g‖ in the user's variables.
	HessianNorm float64
	// For a closure, at the start: |∂g/∂xⱼ|, and about the norm of the Hessian's row j.
	StartSlopes, StartCurvatures []float64

	// Given is the user's preconditioner if it is more than a diagonal, and there are no rows.
	Given operator.Operator

	Entries   int // see model.Model.Size
	AllStored bool
}

// Scales returns sⱼ for each variable, in a new slice.
func (s *Scaling) Scales() []float64 {
	scales := slices.Clone(s.SquaredScales)
	for j, square := range scales {
		scales[j] = math.Sqrt(square)
	}
	return scales
}

// A setup fills in a Scaling from what it sees at one evaluated point.
type setup struct {
	eval  *model.Evaluator
	clock *clock.Clock
	at    model.Point
	out   *Scaling
}

// movingScales is Scales with zeros for the fixed variables, whose coefficients
// are constants and say nothing of the size of a row or of the objective.
func (s setup) movingScales() []float64 {
	scales := s.out.Scales()
	for j := range scales {
		if s.eval.Model.IsFixed(j) {
			scales[j] = 0
		}
	}
	return scales
}

// New measures a problem at an evaluated start. It refuses a Q that is not
// symmetric and a quadratic row that should be convex and is not.
func New(e *model.Evaluator, c *clock.Clock, at model.Point) (*Scaling, error) {
	out := &Scaling{SquaredScales: vec.Ones(e.Model.N)}
	out.Entries, out.AllStored = e.Model.Size()
	if err := e.CheckSymmetry(); err != nil {
		return nil, err
	}
	if err := convexity.CheckRows(e, c); err != nil {
		return nil, err
	}
	if e.Model.Function != nil {
		out.StartSlopes, out.StartCurvatures = make([]float64, e.Model.N), make([]float64, e.Model.N)
		for j, slope := range at.Grad {
			out.StartSlopes[j] = math.Abs(slope)
		}
	}
	s := setup{e, c, at, out}
	for _, stage := range []func() error{s.equilibrate, s.normaliseObjective, s.confirmConvexity, s.allowForRows, s.choosePenalties} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// Equilibrium returns the SquaredScales that New would, up to a common factor.
func Equilibrium(e *model.Evaluator, c *clock.Clock) ([]float64, error) {
	s := setup{eval: e, clock: c, out: &Scaling{SquaredScales: vec.Ones(e.Model.N)}}
	return s.out.SquaredScales, s.equilibrate()
}

// ForRows returns the scaling of another model in the same variables, which has
// no objective. Each of its rows gets unit norm at the origin.
func (s *Scaling) ForRows(e *model.Evaluator) *Scaling {
	rows := setup{eval: e, at: e.Model.NewPoint(), out: &Scaling{SquaredScales: s.SquaredScales, Entries: s.Entries}}
	e.Evaluate(rows.at)
	rows.measureRows()
	rows.normaliseRows()
	return rows.out
}
