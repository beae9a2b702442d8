package hiapem

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// A watch looks at the iterate at ever longer intervals for signs that the
// problem has no solution, so that the search for a certificate is a bounded
// share of the work.
type watch struct {
	next           int     // the iteration of the next look
	primal, length float64 // the violation and ‖x‖ at the last one
	feasible       bool    // a feasible point is known
}

func (w *watch) due(iterations int) bool { return iterations >= max(w.next, 32) }

func (w *watch) register(state *checkpoint.State) {
	state.Ints("watch.next", &w.next)
	state.Floats("watch.last", &w.primal, &w.length)
	state.Bools("watch.feasible", &w.feasible)
}

// diverges reports whether x nears what counts as infinite with no bound to stop
// it, or is huge and still growing after a long time. An unbounded closure has no
// certificate, and ends so.
func (w *watch) diverges(length float64, iterations int, bounded bool) bool {
	return length > 1e19 && !bounded || length > max(1e8, 3*w.length) && iterations > 100_000
}

// diagnose seeks a certificate if the violation has not fallen under strained
// penalties, or if x keeps growing.
func (r *run) diagnose(at point, strained bool) error {
	k := r.judge(r.rule, at, r.best.multipliers, 0, 0)
	now := watch{4 * max(r.iterations, 1), k.Primal, r.norm(at.x), r.watch.feasible || k.Feasibility.Met()}
	if r.watch.next > 0 {
		if !now.feasible && strained && now.primal > r.watch.primal/4 {
			found, err := r.seekFeasible(r.rule, at.x)
			if err != nil {
				return err
			}
			now.feasible = found != nil
		}
		if now.length > 2*r.watch.length {
			if err := r.seekRay(at.x); err != nil {
				return err
			}
		}
	}
	if r.watch.diverges(now.length, r.iterations, r.bounded) {
		return ending(Stalled)
	}
	r.watch = now
	return nil
}

// explainStall seeks both certificates, whatever the signs.
func (r *run) explainStall(x []float64) error {
	if !r.watch.feasible {
		if _, err := r.seekFeasible(r.rule, r.best.x); err != nil {
			return err
		}
	}
	return r.seekRay(x)
}

// withoutObjective returns a model with the same constraints and g = 0.
func (m *model) withoutObjective() *model {
	bare := *m
	bare.q, bare.function, bare.c = nil, nil, make([]float64, m.n)
	if m.box != nil {
		box := *m.box
		box.Weight = 0
		bare.box, bare.prox = &box, &box
	}
	return &bare
}

// A restoration minimises the weighted squares of a model's violations.
type restoration struct {
	*lagrangian
	inner
	reading reading
	steps   int
	last    bool // no step follows
}

// restore starts from x, and calls done after 0, 1, 2, 4, … steps and at its
// end, until that returns true. It works on copies, and changes nothing in r.
func (r *run) restore(m *model, s *scaling, x []float64, done func(*restoration) bool) error {
	e := newEvaluator(m, r.pool)
	at := m.pointAt(slices.Clone(x))
	prox.Enter(m.prox, at.x)
	e.evaluate(at)
	l, p := newLagrangian(e, make([]float64, len(m.lo)), s.penalties), newPreconditioner(m, s)
	l.shift(at.rows)
	p.update(l, at)
	state := &restoration{lagrangian: l, inner: newInner(l, p, at)}
	state.reading = state.resume(false)
	opening, budget := state.reading.misfit, max(r.iterations/4, 100, min(20*m.total, 4_000_000/s.entries))
	for earlier, spent := math.Inf(1), false; ; state.steps++ {
		if state.steps&(state.steps-1) == 0 || spent {
			// Past its budget it may go on for a while, if it is converging.
			converging := state.reading.misfit < earlier/8 && state.steps < 16*budget
			state.last, earlier = spent || state.steps >= budget && !converging, state.reading.misfit
			if done(state) || state.last {
				return nil
			}
		}
		if err := r.clock.tick(); err != nil {
			return err
		}
		state.reading = state.step()
		now := state.reading
		spent = now.stuck || !(now.scaled > 1e-15*now.misfit) || now.misfit < 1e-25*opening
	}
}

// freshPoint returns the iterate in a point of its own, with fresh products.
func (s *restoration) freshPoint() point {
	p := s.newPoint()
	s.settle(p.x)
	s.evaluate(p)
	return p
}

// cleaningLevels are the relative sizes below which the entries of a would-be
// certificate are taken for noise, to be tried in turn.
var cleaningLevels = [...]float64{1e-13, 1e-9, 1e-6, 1e-3}

// cancellation is how nearly a sum must vanish, against the 2-norm of its terms,
// to count as zero in a certificate. The certificate is then exact for a matrix
// that differs from the user's by about that much in each entry's own size.
const cancellation = 1e-10

// cleaned returns v without the entries that are below level, where the squares
// of the entries are measured against units.
func (m *model) cleaned(v, units []float64, level float64) []float64 {
	var top float64
	for i, value := range v {
		top = max(top, math.Abs(value)/math.Sqrt(units[i]))
	}
	top = vec.Largest(m.world, top)
	clean := make([]float64, len(v))
	for i, value := range v {
		if math.Abs(value)/math.Sqrt(units[i]) > level*top {
			clean[i] = value
		}
	}
	return clean
}
