// Package saddle looks for a way down from a KKT point: a direction of negative
// curvature in the critical cone, where the objective has no first-order rise.
//
// It runs Lanczos on the Hessian of a stiff augmented Lagrangian. Bounds and rows that
// have a multiplier are held. Those whose multiplier is all but zero are the cone's
// sides, and count as absent until a direction runs into them.
//
// No decision rests on the objective's value or on the units of x.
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
)

const (
	// A cone with k sides can take 2ᵏ runs of Lanczos. A search may read about
	// searchEntries entries, a tenth of a second's work, in leastRuns to mostRuns of
	// them. A closure's cost is unknown, so it gets the least.
	searchEntries = 100_000_000
	leastRuns     = 8
	mostRuns      = 500

	// The penalties begin at firstStiffness times the method's. Curvature that
	// stiffening times more would undo leaves the constraints, and is sought again.
	// Stiffer penalties take fewer runs, and resolve less in each.
	firstStiffness = 10
	stiffening     = 30

	// A multiplier may be zero if it is below weakLimits times what the stopping rule
	// allows a residual, since the residuals of its neighbours move it too.
	weakLimits = 10
	// leastForce keeps a limit of zero from being a divisor.
	leastForce = 1e-100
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
}

// A Finding is the outcome of a search. If it is zero, the search could not tell.
type Finding struct {
	// Lower is a clearly lower point, or nil.
	Lower []float64
	// Covered says that the whole cone was searched, and showed no negative curvature.
	Covered bool
}

type search struct {
	run  *run.Run
	from Point
	seed uint64

	termValue         float64   // h at the point
	gradient          []float64 // of the Lagrangian
	limits, rowLimits []float64 // what the stopping rule allows each variable and row
	pressed           []bool    // the rows that are equalities or have a multiplier
	// ownCurvatures holds Σₖ Hⱼₖ² sₖ² for the Lagrangian's Hessian H and the scales s.
	ownCurvatures []float64

	// The face that is being searched.
	weak  []float64          // the multiplier from which each variable is held; −Inf holds it anyway
	stiff *auglag.Lagrangian // its shifted multipliers are nonzero on the rows that are held
	face  prox.Face

	stiffness, penaltyRange float64
	runsLeft                int
	searched                map[float64]bool // whether a face was covered, by its key
	lower                   []float64

	diagonal    *precond.Diagonal
	probe       model.Point
	differences *differences // nil for a quadratic problem
}

// Seek searches a point of a Searchable problem, which it only reads. No penalty passes
// penaltyRange times its first value. An error is an ending.
func Seek(r *run.Run, from Point, penaltyRange float64, seed uint64) (Finding, error) {
	e, m := r.Eval, r.Eval.Model
	s := &search{
		run: r, from: from, seed: seed, stiffness: firstStiffness, penaltyRange: penaltyRange, runsLeft: leastRuns,
		stiff: auglag.New(e, from.Multipliers, slices.Clone(from.Penalties)), diagonal: precond.NewDiagonal(e, r.Scaling),
		searched: map[float64]bool{}, probe: m.NewPoint(), ownCurvatures: e.HessianTerms(from.Multipliers, r.Scaling.Scales()),
	}
	s.limits, s.gradient = r.Judge.VariableLimits(from.At, from.Multipliers), r.Judge.Work
	s.termValue = m.Prox.Value(from.At.X)
	s.findCone()
	if m.HasClosures() {
		s.differences = newDifferences(e, from, s.face.Held)
	} else {
		s.runsLeft = min(max(searchEntries/mostSteps/r.Scaling.Entries, leastRuns), mostRuns)
	}
	covered, err := s.explore(0)
	return Finding{Lower: s.lower, Covered: covered}, err
}

// findCone holds the variables and rows whose multipliers are clearly not zero.
func (s *search) findCone() {
	e, m := s.run.Eval, s.run.Eval.Model
	s.weak, s.pressed = make([]float64, m.N), make([]bool, m.Rows())
	for j, limit := range s.limits {
		s.weak[j] = weakLimits * limit
	}
	s.findFace()
	if !m.HasLinearRows && !m.HasCurvedRows {
		return
	}
	s.rowLimits = s.run.Judge.RowLimits(s.from.At)
	// A row's multiplier counts if it pulls some variable by more than that one's weak force.
	// Closures are differenced along the weights, which are therefore kept at most 1.
	weights, unit := s.probe.X, 0.0
	for j, weak := range s.weak {
		weights[j] = 1 / max(weak, leastForce)
		unit = max(unit, weights[j])
	}
	unit = vec.Largest(m.World, unit)
	e.Space.Scale(weights, 1/unit)
	squares := e.RowTerms(s.from.At, weights)
	for i, u := range s.from.Multipliers {
		s.pressed[i] = m.Lo[i] == m.Hi[i] || math.Abs(u)*math.Sqrt(squares[i])*unit > 1
		if s.pressed[i] {
			s.stiff.Shifted[i] = u
		}
	}
}

func (s *search) findFace() {
	s.face = s.run.Eval.Model.Prox.(prox.Faceted).Face(s.from.At.X, s.gradient, s.weak)
}

// explore searches the part of the cone on which the sides that are now held are active,
// and reports whether it covered that part. key identifies those sides.
//
// If the least eigenvector leaves the cone both ways, then the least curvature within the
// cone is taken on one of the sides that it crosses, since a Rayleigh quotient has no
// other local minimum. So each of those is held in turn.
func (s *search) explore(key float64) (covered bool, err error) {
	if covered, seen := s.searched[key]; seen {
		return covered, nil
	}
	way, convex, err := s.concaveWay()
	if way.direction == nil || s.descend(way) {
		s.searched[key] = convex
		return convex, err
	}
	branches, exhaustive := s.branches(way)
	covered = exhaustive
	for _, b := range branches {
		if s.runsLeft == 0 || s.lower != nil {
			return false, nil
		}
		s.hold(b.sides)
		part, err := s.explore(key + b.key)
		if err != nil {
			return false, err
		}
		s.release(b.sides)
		covered = covered && (part || b.shortcut)
	}
	s.searched[key] = covered
	return covered && s.lower == nil, nil
}

// A way is a direction, with the curvature along it under stiffening times the penalties.
type way struct {
	direction []float64
	curvature float64
}

// concaveWay returns a direction of negative curvature that keeps to what is held. If it
// has none, convex says whether that is because there is none to find.
func (s *search) concaveWay() (w way, convex bool, err error) {
	for s.runsLeft > 0 {
		s.runsLeft--
		for i, penalty := range s.from.Penalties {
			s.stiff.Penalties[i] = min(s.stiffness*penalty, s.penaltyRange*s.run.Scaling.Penalties[i])
		}
		direction, convex, err := s.negativeCurvature()
		if direction == nil {
			return way{}, convex, err
		}
		objective, penalty := s.curvature(direction)
		if curvature := objective + stiffening*penalty; curvature < 0 {
			return way{direction, curvature}, false, nil
		}
		if s.stiffness > s.penaltyRange {
			break
		}
		s.stiffness *= stiffening
	}
	return way{}, false, nil
}
