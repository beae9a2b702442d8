package starts

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// Revision numbers the layout and meaning of all that a checkpoint holds beyond
// its core. Raise it with any change to what a method registers or computes. A
// file of another revision then goes on from its core.
const Revision = 8

// endings numbers, for the file, the ways in which a start can finish.
var endings = []ending.Status{ending.Stalled, ending.Solved, ending.IterationLimit}

func (s *search) save(state *checkpoint.State) {
	c := core{next: s.next, finished: s.finished.Counts, best: s.finished.Best}
	if a := s.current; a != nil && a.method != nil {
		r := a.run
		c.x, c.multipliers = a.method.Iterate()
		c.counts, c.subproblems, c.ownBest = Counts{r.Iterations, r.Eval.Gradients, r.Factorizations}, r.Subproblems, r.Best
	}
	c.register(s.job.Eval.Model, state)
	revision := Revision
	state.Ints("revision", &revision)
	s.registerState(state)
}

// registerState lists what an exact resumption needs beyond the core.
func (s *search) registerState(state *checkpoint.State) {
	status := max(0, slices.Index(endings, s.finished.Status))
	state.Ints("starts.status", &status)
	if state.Loading() {
		s.finished.Status = endings[min(max(status, 0), len(endings)-1)]
	}
	state.Floats("starts.spread", &s.spread)
	state.Bools("starts.flags", &s.finished.Nonconvex, &s.finished.FactorRefused)
	state.Text("starts.preconditioner", &s.finished.Preconditioner)
	if s.finished.Best != nil {
		s.finished.Best.RegisterVerdict(state, "starts.best")
	}
	if a := s.current; a != nil && a.method != nil {
		state.Floats("run.concavity", &a.run.Concavity)
		state.Text("run.preconditioner", &a.run.Preconditioner)
		a.run.Best.RegisterVerdict(state, "run.best")
		a.method.Register(state)
	}
}

// resume puts the search where the file left it: exactly if it can, and
// otherwise at the file's core.
func (s *search) resume(file *checkpoint.File) error {
	m := s.job.Eval.Model
	var c core
	var revision int
	err := file.Read(func(state *checkpoint.State) {
		if file.Version == 1 {
			c.loadVersion1(m, state, s.batched)
			return
		}
		c.register(m, state)
		state.Ints("revision", &revision)
	})
	if err != nil {
		return err
	}
	if c.next < 0 || c.next >= s.job.Starts || c.next > 0 && c.best == nil && c.x == nil {
		return checkpoint.ErrOtherProblem
	}
	s.finished.Resumed = true
	reason := "was saved by another release"
	if revision == Revision {
		s.restore(&c, s.job.Eval.Model.NewPoint())
		if file.Read(s.registerState) == nil {
			if s.stillCertified() {
				return nil
			}
			reason = "holds a solution that fresh products do not confirm"
		}
	}
	s.note("the checkpoint %s, so the solve goes on from its points and multipliers alone", reason)
	s.continueFrom(&c)
	return nil
}

// restore sets the counts and points of the core, with a new method at the given point.
func (s *search) restore(c *core, at model.Point) {
	s.next, s.finished.Counts, s.finished.Best, s.current = c.next, c.finished, c.best, nil
	if c.x == nil {
		return
	}
	s.current = s.attemptAt(s.job.Eval, at, slices.Clone(c.multipliers), 1)
	r := s.current.run
	r.Iterations, r.Subproblems, r.Eval.Gradients, r.Factorizations = c.counts.Iterations, c.subproblems, c.counts.Gradients, c.counts.Factorizations
	r.Best = c.ownBest
}

// stillCertified judges afresh every point that the file calls a solution. The
// closures may have changed where the samples do not see it.
func (s *search) stillCertified() bool {
	held := func(best *kkt.Incumbent) bool { return best == nil || !best.Certified || s.rejudge(best) }
	if s.finished.Status == ending.Solved && (s.finished.Best == nil || !s.finished.Best.Certified) {
		return false
	}
	return held(s.finished.Best) && (s.current == nil || held(s.current.run.Best))
}

// rejudge replaces a point's verdict by a fresh one, and reports whether it is
// certified. Like the repeated set-up, its products are not counted.
func (s *search) rejudge(best *kkt.Incumbent) bool {
	e := model.NewEvaluator(s.job.Eval.Model, s.job.Eval.Pool)
	judge, p := kkt.Judge{Eval: e, Rule: s.job.Rule, Work: make([]float64, e.Model.N)}, e.Model.PointAt(best.X)
	e.Evaluate(p)
	final := judge.Final(p, best.Multipliers, math.Inf(1))
	best.Verdict, best.Certified = final.Verdict, final.Certain && (best.Certified || final.Exact())
	best.Judged = vec.Finite(final.Verdict.Merit())
	return best.Certified
}

// continueFrom trusts nothing but the numbers of the core, and begins a new
// method at its point.
func (s *search) continueFrom(c *core) {
	e, m := s.job.Eval, s.job.Eval.Model
	s.finished.Status = ending.Stalled
	if c.best != nil {
		s.spread = scaledSize(e, s.job.Scaling, c.best.X)
		if s.rejudge(c.best) {
			s.finished.Status = ending.Solved
		} else {
			// The best of the finished starts is unfinished after all, so it goes on
			// as the last of them. The start that was under way will begin again.
			c.next, c.x, c.multipliers, c.ownBest, c.best = max(c.next-1, 0), c.best.X, c.best.Multipliers, c.best, nil
		}
	}
	if c.x == nil {
		s.restore(c, model.Point{})
		return
	}
	s.rejudge(c.ownBest)
	// A solve may have been saved while it ran away, and then its best point serves.
	at := m.NewPoint()
	for _, from := range [][2][]float64{{c.x, c.multipliers}, {c.ownBest.X, c.ownBest.Multipliers}, {s.job.First.X, s.job.Multipliers}} {
		copy(at.X, from[0])
		prox.Enter(m.Prox, at.X)
		c.multipliers = from[1]
		e.Evaluate(at)
		if e.CheckStart(at) == nil && vec.Finite(e.Norm(c.multipliers)) {
			break
		}
	}
	s.restore(c, at)
}
