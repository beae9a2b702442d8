package certificate

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// The looks come at growing intervals, so that the searches are a bounded share
// of the work. A false alarm costs one such search, and a missed sign one more interval.
const (
	firstLook  = 32
	lookGrowth = 4
	// The violation is suspect unless it falls by healthyFall between two looks,
	// and ‖x‖ if it grows by suspectGrowth.
	healthyFall   = 4
	suspectGrowth = 2

	// x diverges once it nears the 1e20 that counts as infinite, or if after
	// lateIterations it is past hugeNorm and grows by divergentGrowth between looks.
	nearlyInfinite  = 1e19
	lateIterations  = 100_000
	hugeNorm        = 1e8
	divergentGrowth = 3
)

// A Watch looks at a method's iterate now and then for signs that the problem
// has no solution. The zero value is ready.
type Watch struct {
	next         int     // the iteration of the next look
	primal, norm float64 // the violation and ‖x‖ at the last one
	feasible     bool    // a feasible point is known
}

// Due reports whether it is time for a Look.
func (w *Watch) Due(iterations int) bool { return iterations >= max(w.next, firstLook) }

// Retire ends the looks.
func (w *Watch) Retire() { w.next = math.MaxInt }

// KnowsFeasible reports whether a feasible point has been met.
func (w *Watch) KnowsFeasible() bool { return w.feasible }

// Look seeks a certificate if the violation has not fallen under strained
// penalties, or if x keeps growing. It returns a Proof, another ending, or nil.
func (w *Watch) Look(r Prover, at model.Point, strained bool) error {
	v := r.Judge.Given(at, r.Best.Multipliers, 0, 0)
	now := Watch{lookGrowth * max(r.Iterations, 1), v.Primal, r.Eval.Norm(at.X), w.feasible || r.Judge.Feasible(at)}
	if w.next > 0 {
		if !now.feasible && strained && now.primal > w.primal/healthyFall {
			found, err := r.seekFeasible(r.Judge.Rule, at.X)
			if err != nil {
				return err
			}
			now.feasible = found != nil
		}
		if now.norm > suspectGrowth*w.norm {
			if err := r.SeekRay(at.X); err != nil {
				return err
			}
		}
	}
	// An unbounded closure has no certificate, and ends here.
	if now.norm > nearlyInfinite && !r.Eval.Model.Bounded || now.norm > max(hugeNorm, divergentGrowth*w.norm) && r.Iterations > lateIterations {
		return cmp.Or[error](r.SeekEither(at.X, now.feasible), ending.Stalled)
	}
	*w = now
	return nil
}

// Register lists the Watch in a checkpoint.
func (w *Watch) Register(state *checkpoint.State) {
	state.Ints("watch.next", &w.next)
	state.Floats("watch.last", &w.primal, &w.norm)
	state.Bools("watch.feasible", &w.feasible)
}
