// Package saddle looks for a way down from a KKT point.
// It runs Lanczos on the Hessian of a stiff augmented Lagrangian, over the
// variables that are free to move. A bound or row whose multiplier is all but
// zero counts as absent, until a direction runs into it.
package saddle

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"gonum.org/v1/gonum/floats"
)

// All of these measured best.
const (
	mostRounds = 6
	// The penalties begin at firstStiffness times the method's. Curvature that
	// stiffening times more would undo leaves the constraints, and is sought again.
	firstStiffness = 10
	stiffening     = 30

	// A search may take one product for every iterationsPerStep of the solve, up to
	// mostSteps, and up to stepsPerVariable for each free variable.
	iterationsPerStep = 32
	mostSteps         = 300
	stepsPerVariable  = 3
	// Against the norm of the Hessian: the error that ends Lanczos, and the
	// curvature that is told from rounding.
	resolution     = 1e-12
	leastCurvature = 1e-11

	// The steps along a direction begin at longestStep times the size of x, and
	// shrink by backtracking in each of the trials.
	longestStep  = 16
	backtracking = 4
	trials       = 10

	// A row within nearSide of its side, against its value, can block a direction.
	nearSide = 1e-6
)

// Searchable reports whether Seek can search a problem's KKT points.
func Searchable(m *model.Model) bool {
	_, faceted := m.Prox.(prox.Faceted)
	return faceted && (m.Q != nil || m.Function != nil || m.HasNonconvexRows)
}

// A Point is a certified KKT point, with the method's penalties there.
type Point struct {
	At                     model.Point
	Multipliers, Penalties []float64
	// A bound's multiplier below WeakForce counts as zero, and a row within Slack of
	// its side as on it. A way down must lower the objective by ClearFall.
	WeakForce, Slack, ClearFall float64
}

type search struct {
	run         *run.Run
	from        Point
	seed        uint64
	gradient    []float64          // of the Lagrangian
	stiff       *auglag.Lagrangian // its shifted multipliers are nonzero on the rows that are held
	heldRows    []float64
	face        prox.Face
	diagonal    *precond.Diagonal
	probe       model.Point
	differences *differences // nil for a quadratic problem
	// ownCurvatures holds Σₖ Hⱼₖ² sₖ² for the Lagrangian's Hessian H and the scales s.
	ownCurvatures []float64
}

// Seek returns a point that is clearly lower than a KKT point, along negative
// curvature that keeps to the active constraints, or else nil. It only reads
// from. No penalty passes penaltyRange times its first value.
func Seek(r *run.Run, from Point, penaltyRange float64, seed uint64) ([]float64, error) {
	e, m := r.Eval, r.Eval.Model
	term, faceted := m.Prox.(prox.Faceted)
	if !faceted {
		return nil, nil
	}
	s := &search{
		run: r, from: from, seed: seed, gradient: r.Judge.Work, heldRows: make([]float64, m.Rows()), probe: m.NewPoint(),
		stiff: auglag.New(e, from.Multipliers, slices.Clone(from.Penalties)), diagonal: precond.NewDiagonal(e, r.Scaling),
	}
	s.ownCurvatures = e.HessianTerms(from.Multipliers, r.Scaling.Scales())
	weak := from.WeakForce
	e.LagrangianGradient(s.gradient, from.At, from.Multipliers)
	s.face = term.Face(from.At.X, s.gradient, weak)
	if m.HasClosures() {
		s.differences = newDifferences(e, from, s.face.Held)
	}
	for i, u := range from.Multipliers {
		if math.Abs(u)*r.Scaling.RowUnits[i] > weak {
			s.heldRows[i] = u
		}
	}
	stiffness := float64(firstStiffness)
	for range mostRounds {
		for i, penalty := range from.Penalties {
			s.stiff.Penalties[i] = min(stiffness*penalty, penaltyRange*r.Scaling.Penalties[i])
		}
		copy(s.stiff.Shifted, s.heldRows)
		direction, err := s.negativeCurvature()
		if direction == nil {
			return nil, err
		}
		if objective, penalty := s.curvature(direction); objective+stiffening*penalty >= 0 {
			stiffness *= stiffening
			continue
		}
		if s.descend(direction) {
			return s.probe.X, nil
		}
		if !s.holdWhatBlocks(direction) {
			break
		}
	}
	return nil, nil
}

// descend looks both ways along direction, with ever shorter projected steps,
// for a clearly lower value of the stiff Lagrangian. It leaves that point in probe.
func (s *search) descend(direction []float64) bool {
	e, h, at := s.run.Eval, s.run.Eval.Model.Prox, s.from.At
	// A straight step leaves a curved row, and a stiff penalty would hide the fall along it.
	for i := e.Model.EndConvex; i < e.Model.Rows(); i++ {
		if !e.Model.IsConvex(i) {
			s.stiff.Penalties[i] = min(s.stiff.Penalties[i], s.run.Scaling.Penalties[i])
		}
	}
	value := func(p model.Point) float64 {
		smooth, _ := s.stiff.Value(p)
		return smooth + h.Value(p.X)
	}
	target := value(at) - s.from.ClearFall
	length := longestStep * (1 + e.Norm(at.X)) / e.Norm(direction)
	for range trials {
		for _, t := range []float64{length, -length} {
			moved := s.probe.Grad // free until the evaluation
			h.Map(s.probe.X, floats.AddScaledTo(moved, at.X, t, direction), 0)
			if e.Evaluate(s.probe); value(s.probe) < target {
				return true
			}
		}
		length /= backtracking
	}
	return false
}

// holdWhatBlocks holds the weakly active bounds and rows that stand in the way
// of direction, or of its opposite if they are fewer there. It reports whether
// there were any.
func (s *search) holdWhatBlocks(direction []float64) bool {
	m, scales, binding := s.run.Eval.Model, s.run.Scaling, s.diagonal.BindingPenalties()
	copy(s.probe.X, direction)
	s.differentiate()
	blocked := func(sign float64, hold bool) (weight float64) {
		for j := 0; j < m.N && m.Box != nil; j++ {
			least, greatest := m.Box.Subgradients(j, s.from.At.X[j])
			push := -s.gradient[j]
			if d := sign * direction[j]; d < 0 && push-least > greatest-push || d > 0 && push-least < greatest-push {
				weight += d * d / scales.SquaredScales[j]
				s.face.Held[j] = s.face.Held[j] || hold
			}
		}
		for i, value := range s.from.At.Rows {
			along, near := sign*s.probe.Rows[i], s.from.Slack+nearSide*math.Abs(value)
			if binding[i] == 0 && (along > 0 && value >= m.Hi[i]-near || along < 0 && value <= m.Lo[i]+near) {
				weight += along * along / scales.SquaredRowNorms[i]
				if hold {
					s.heldRows[i] = math.Copysign(math.SmallestNonzeroFloat64, along)
				}
			}
		}
		return vec.Total(m.World, weight)
	}
	if blocked(1, false) <= blocked(-1, false) {
		return blocked(1, true) > 0
	}
	return blocked(-1, true) > 0
}
