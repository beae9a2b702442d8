package hiapem

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/parallel"
)

// A problem with fewer entries than smallProblem gains more from running its
// starts side by side, batchSize at a time, than from parallel products.
const (
	smallProblem = 300_000
	batchSize    = 16
)

// A search runs the starts and keeps the best. Its outcome depends on neither
// the order in which they finish nor the number of threads.
type search struct {
	*job
	next    int        // the first start that has not finished
	best    *incumbent // of the finished starts
	status  Status     // how the best of them ended
	counts  counts     // of the finished starts
	reach   float64    // the scaled size of the first start's answer
	current *attempt   // the start under way, when they run one at a time
	proof   Point
	concave bool // some start met negative curvature
}

type counts struct{ iterations, gradients, factorizations int }

// An attempt is one start.
type attempt struct {
	*run
	method method
	status Status
	err    error
}

func (j *job) solveStarts() (*Result, error) {
	s := &search{job: j, status: Stalled}
	resumed, err := s.prepareCheckpoints()
	if err != nil {
		return nil, err
	}
	var halt Status
	for s.next < j.settings.Starts && halt == "" {
		attempts := s.runNext()
		if slices.ContainsFunc(attempts, func(a *attempt) bool { return s.stops(a.status) }) && j.clock.save != nil {
			j.clock.save()
		}
		for _, a := range attempts {
			if a.err != nil {
				return nil, a.err
			}
			if s.absorb(a); s.stops(a.status) || a.status.proven() {
				halt = a.status
			}
			if halt.proven() {
				break
			}
		}
		// A start that takes no step never asks the clock.
		if halt == "" && s.current != nil && s.current.iterations == 0 && s.next > 1 {
			halt, _ = statusOf(s.clock.withoutSaves().check())
		}
		s.current = nil
	}
	// Starts that ran out of time take nothing from one that finished.
	if halt != "" && (halt != TimeLimit || s.status != Solved) {
		s.status = halt
	}
	j.evaluator.gradients = s.counts.gradients
	result := j.resultAt(s.status, s.best)
	result.Certificate, result.Convexity, result.Resumed = s.proof, j.scaling.convexity, resumed
	if s.concave {
		result.Convexity = Nonconvex
	}
	result.Iterations, result.Gradients, result.Factorizations = s.counts.iterations, j.evaluator.gradients, s.counts.factorizations
	return result, nil
}

// stops reports whether a start that ends so leaves work for a checkpoint.
func (s *search) stops(status Status) bool {
	return status == TimeLimit || status == Interrupted || status == IterationLimit && s.settings.Starts == 1
}

// batched reports whether start number start runs in a batch.
func (s *search) batched(start int) bool {
	return start > 0 && s.scaling.allStored && s.scaling.entries < smallProblem
}

// runNext runs the next start, or the next batch.
func (s *search) runNext() []*attempt {
	if !s.batched(s.next) {
		if s.current == nil {
			s.current = s.newAttempt(s.next, s.evaluator.pool)
		}
		s.current.earlier.Iterations, s.current.earlier.Gradients = s.counts.iterations, s.counts.gradients
		s.current.finish()
		return []*attempt{s.current}
	}
	attempts := make([]*attempt, min(batchSize, s.settings.Starts-s.next))
	pool := s.evaluator.pool
	if s.model.world.Size() > 1 {
		pool = nil // ranks must take the starts in the same order
	}
	pool.Run(len(attempts), func(i int) {
		a := s.newAttempt(s.next+i, s.model.world.NewPool(1))
		a.clock, a.progress = s.clock.withoutSaves(), nil
		a.finish()
		attempts[i] = a
	})
	last := attempts[len(attempts)-1]
	last.clock, last.progress = s.clock, s.settings.Progress
	last.earlier.Iterations, last.earlier.Gradients = s.counts.iterations, s.counts.gradients
	last.report(stageALM, s.best.kkt)
	if halt, _ := statusOf(s.clock.check()); halt != "" && !s.stops(last.status) && !last.status.proven() {
		last.status = halt
	}
	return attempts
}

func (a *attempt) finish() {
	if a.method == nil {
		a.status = Stalled
		return
	}
	a.status, a.err = statusOf(a.method.solve())
}

// absorb adds a finished or halted start to the search.
func (s *search) absorb(a *attempt) {
	if a.status.halted() && a.method != nil {
		a.method.offerCurrent()
	}
	s.counts = counts{s.counts.iterations + a.iterations, s.counts.gradients + a.gradients, s.counts.factorizations + a.factorizations}
	if s.next == 0 {
		s.reach = math.Sqrt(vec.Total(a.world, a.space.SquaredDistance(a.best.x, nil, s.scaling.units)) / float64(a.total))
	}
	s.concave = s.concave || a.nonconvex()
	if a.status == Solved { // whichever point is kept is then certified
		s.status = Solved
	}
	if s.next == 0 || a.status.proven() || s.best.yieldsTo(a.best.kkt, a.best.certified) && vec.Finite(a.best.merit) {
		if s.best, s.proof = &a.best, a.certificate; s.status != Solved {
			s.status = a.status
		}
	}
	s.next++
}

// newAttempt prepares a start. Its method is nil if the problem is not finite there.
func (s *search) newAttempt(start int, pool *parallel.Pool) *attempt {
	a := &attempt{run: s.newRun(s.evaluator, start)}
	at, multipliers, floor := s.first, s.multipliers, 1.0
	if start > 0 {
		a.evaluator = newEvaluator(s.model, pool)
		seed := s.settings.Seed*0x9e3779b97f4a7c15 + uint64(start)
		at, multipliers = s.model.pointAt(s.randomPoint(seed, start > 2*batchSize && start%4 != 0)), make([]float64, len(s.model.lo))
		// Weak penalties let the first subproblem forget its start, and strong ones
		// hold it near; either can lead to the better minimum.
		floor = math.Pow(100, random.Uniform(seed, -1))
		if a.evaluate(at); a.checkStart(at) != nil {
			return a
		}
	}
	if s.settings.Method == Paper {
		a.method = newPaper(a.run, at, multipliers)
	} else {
		a.method = newFast(a.run, at, multipliers, floor)
	}
	return a
}

// randomPoint draws each variable uniformly between its bounds. Where there is
// no bound, or only a distant one, the size of the first answer stands in.
// With keepSome, a random share of the variables stay as in the best answer:
// good minima tend to have much in common.
func (s *search) randomPoint(seed uint64, keepSome bool) []float64 {
	m := s.model
	x := make([]float64, m.n)
	spread := math.Pow(10, 2*random.Uniform(seed, -2)-0.5)
	kept := 0.1 + 0.5*random.Uniform(seed, -3)
	for j, center := range s.x {
		radius := spread * max(1, s.reach*math.Sqrt(s.scaling.units[j]))
		lo, hi := center-radius, center+radius
		if m.box != nil {
			lower, upper := m.box.Lower.At(j), m.box.Upper.At(j)
			center = min(max(center, lower), upper)
			if lo, hi = max(lower, center-radius), min(upper, center+radius); upper-lower <= 1e3*radius {
				lo, hi = lower, upper
			}
		}
		if x[j] = lo + (hi-lo)*random.Uniform(seed, m.offset+j); keepSome && random.Uniform(^seed, m.offset+j) < kept {
			x[j] = s.best.x[j]
		}
	}
	prox.Enter(m.prox, x)
	return x
}
