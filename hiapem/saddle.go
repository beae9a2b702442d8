package hiapem

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"gonum.org/v1/gonum/floats"
)

// An escape bounds the work that goes into leaving saddles.
type escape struct {
	count     int
	objective float64 // at the last saddle
	deadline  int     // the iteration by which the next solution must be found
}

const mostEscapes = 50

func (e *escape) overdue(iterations int) bool { return e.count > 0 && iterations >= e.deadline }

func (e *escape) register(state *checkpoint.State) {
	state.Ints("escape.counts", &e.count, &e.deadline)
	state.Floats("escape.objective", &e.objective)
}

// leaveSaddle takes a certified iterate. It ends the solve as solved, unless it
// finds negative curvature along the active constraints and a lower point on it.
func (f *fast) leaveSaddle() error {
	at := f.inner.current()
	k := f.judge(f.rule, at, f.l.multipliers, f.prox.Value(at.x), 0)
	cameBack := f.escape.count > 0 && k.Objective >= f.escape.objective-k.Gap.Limit
	term, faceted := f.prox.(prox.Faceted)
	if f.q == nil || !faceted || f.hasClosureRows || cameBack || f.escape.count == mostEscapes {
		return ending(Solved)
	}
	s := newSaddleSearch(f, term, k)
	lower, err := s.run()
	if err != nil {
		return err
	}
	if lower == nil {
		return ending(Solved)
	}
	f.escape = escape{f.escape.count + 1, k.Objective, 3*f.iterations + 5000}
	f.candidate = false
	f.guard.forget(f.iterations)
	f.factorised.rearm(f.iterations)
	f.restartAt(lower)
	return nil
}

// A saddleSearch runs Lanczos on the Hessian of a stiff augmented Lagrangian,
// over the variables that are free to move. A bound or row whose multiplier is
// all but zero counts as absent, until a direction runs into it.
type saddleSearch struct {
	*fast
	at      point
	verdict KKT
	stiff   *lagrangian // its shifted multipliers are nonzero on the rows that are held
	face    prox.Face
	scale   *preconditioner
	probe   point
}

func newSaddleSearch(f *fast, term prox.Faceted, k KKT) *saddleSearch {
	s := &saddleSearch{fast: f, at: f.inner.current(), verdict: k, probe: f.newPoint()}
	s.stiff = &lagrangian{evaluator: f.evaluator, multipliers: f.l.multipliers, penalties: slices.Clone(f.l.penalties)}
	s.stiff.shifted, s.stiff.shiftTask = make([]float64, len(f.lo)), s.stiff.shiftSpan
	s.scale = newPreconditioner(f.model, f.scaling)
	f.pull(f.work, s.at, f.l.multipliers)
	f.space.Axpy(f.work, 1, s.at.grad) // stays the Lagrangian's gradient throughout
	s.face = term.Face(s.at.x, f.work, k.Stationarity.Limit)
	return s
}

// run returns a point that is lower than the iterate, or nil.
func (s *saddleSearch) run() ([]float64, error) {
	heldRows := make([]float64, len(s.lo))
	for i, u := range s.l.multipliers {
		if math.Abs(u)*vec.At(s.rule.rowUnits, i) > s.verdict.Stationarity.Limit {
			heldRows[i] = u
		}
	}
	stiffness := 10.0
	for range 6 {
		for i, penalty := range s.l.penalties {
			s.stiff.penalties[i] = min(stiffness*penalty, mostPenalty*s.scaling.penalties[i])
		}
		copy(s.stiff.shifted, heldRows)
		direction, err := s.negativeCurvature()
		if direction == nil {
			return nil, err
		}
		// Curvature that a stiffer penalty would undo leaves the constraints.
		if objective, penalty := s.curvature(direction); objective+30*penalty >= 0 {
			stiffness *= 30
			continue
		}
		if s.descend(direction) {
			return s.probe.x, nil
		}
		if !s.holdWhatBlocks(direction, heldRows) {
			break
		}
	}
	return nil, nil
}

func (s *saddleSearch) negativeCurvature() ([]float64, error) {
	s.scale.update(s.stiff, s.at)
	roots, free := s.scale.inverse, 0
	for j, inverse := range roots {
		if roots[j] = 0; !s.face.Held[j] {
			roots[j] = math.Sqrt(inverse)
			free++
		}
	}
	if _, free = s.world.Locate(free); free == 0 {
		return nil, nil
	}
	forces := make([]float64, len(s.lo))
	hessian := func(dst, v []float64) {
		s.space.Mul(s.probe.x, v, roots)
		s.keepToFace(s.probe.x)
		s.differentiate()
		s.space.Mul(forces, s.probe.rows, s.scale.weights)
		s.pull(dst, s.at, forces)
		s.space.Axpy(dst, 1, s.probe.grad)
		s.keepToFace(dst)
		s.space.Mul(dst, dst, roots)
	}
	start := lanczos.Start(s.pool, uint64(s.escape.count), s.n)
	steps := max(searchSteps(free, s.scaling.entries), min(s.iterations/32, 300, 3*free))
	estimate, err := s.clock.spectrum(s.pool, hessian, start, lanczos.Options{MaxSteps: steps, Tol: 1e-12, End: lanczos.LeastEnd})
	if errors.Is(err, lanczos.ErrNotFinite) || err == nil && estimate.Least >= -1e-11*max(1, estimate.Greatest) {
		return nil, nil
	}
	if err == nil {
		err = lanczos.LeastVector(context.WithoutCancel(s.clock.ctx), s.pool, hessian, start, estimate, start)
	}
	if err != nil {
		return nil, err
	}
	s.space.Mul(start, start, roots)
	s.keepToFace(start)
	return start, nil
}

func (s *saddleSearch) keepToFace(v []float64) {
	if normal := s.face.Normal; normal != nil {
		s.space.Axpy(v, -s.dot(v, normal), normal)
	}
}

// differentiate sets probe.rows to the rows' derivatives along probe.x, and
// probe.grad to its product with the ordinary Lagrangian's Hessian.
func (s *saddleSearch) differentiate() {
	s.multiply(s.probe)
	if s.face.Curvature != 0 {
		s.space.Axpy(s.probe.grad, s.face.Curvature, s.probe.x)
	}
	for j := range s.quads {
		quad := &s.quads[j]
		s.probe.rows[quad.row] = s.space.Dot(s.support(quad, s.probe.x), s.at.slope(quad))
	}
	if len(s.quads) > 0 {
		s.world.Reduce(s.probe.rows[s.endSplit:], nil)
		s.addSlopes(s.probe.grad, s.probe, s.l.multipliers)
	}
}

// curvature splits the curvature along direction into its two sources.
func (s *saddleSearch) curvature(direction []float64) (objective, penalty float64) {
	copy(s.probe.x, direction)
	s.differentiate()
	s.noteCurvature(direction, s.probe.grad) // the constraints only add curvature
	for i, along := range s.probe.rows[:s.owned()] {
		penalty += s.scale.weights[i] * along * along
	}
	return s.dot(direction, s.probe.grad), vec.Total(s.world, penalty)
}

// descend looks both ways along direction, with ever shorter projected steps,
// for a clearly lower value of the stiff Lagrangian. It leaves that point in probe.
func (s *saddleSearch) descend(direction []float64) bool {
	value := func(p point) float64 {
		smooth, _ := s.stiff.value(p)
		return smooth + s.prox.Value(p.x)
	}
	target := value(s.at) - s.verdict.Gap.Limit
	length := 16 * (1 + s.norm(s.at.x)) / s.norm(direction)
	for range 10 {
		for _, t := range []float64{length, -length} {
			moved := s.probe.grad // free until the evaluation
			s.prox.Map(s.probe.x, floats.AddScaledTo(moved, s.at.x, t, direction), 0)
			if s.evaluate(s.probe); value(s.probe) < target {
				return true
			}
		}
		length /= 4
	}
	return false
}

// holdWhatBlocks holds the weakly active bounds and rows that stand in the way
// of direction, or of its opposite if they are fewer there. It reports whether
// there were any.
func (s *saddleSearch) holdWhatBlocks(direction, heldRows []float64) bool {
	copy(s.probe.x, direction)
	s.differentiate()
	visit := func(sign float64, hold bool) (weight float64) {
		for j := 0; j < s.n && s.box != nil; j++ {
			least, greatest := s.box.Subgradients(j, s.at.x[j])
			push := -s.work[j]
			if d := sign * direction[j]; d < 0 && push-least > greatest-push || d > 0 && push-least < greatest-push {
				weight += d * d / s.scaling.units[j]
				s.face.Held[j] = s.face.Held[j] || hold
			}
		}
		for i, value := range s.at.rows {
			along, near := sign*s.probe.rows[i], s.verdict.Feasibility.Limit+1e-6*math.Abs(value)
			if s.scale.weights[i] == 0 && (along > 0 && value >= s.hi[i]-near || along < 0 && value <= s.lo[i]+near) {
				weight += along * along / s.scaling.rowSquares[i]
				if hold {
					heldRows[i] = math.Copysign(math.SmallestNonzeroFloat64, along)
				}
			}
		}
		return vec.Total(s.world, weight)
	}
	if visit(1, false) <= visit(-1, false) {
		return visit(1, true) > 0
	}
	return visit(-1, true) > 0
}
