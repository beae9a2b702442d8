package conflict

import (
	"errors"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
)

// Work is counted in the entries of a problem that one iteration passes over.
const (
	// The search may take solveMultiple times the work of the solve, or leastWork if that is
	// more: some tenths of a second, which nobody would trade for a longer list.
	solveMultiple = 3
	leastWork     = 50_000_000

	// A set-up, with the search for a certificate, and a factorisation with its solves, cost
	// about so many iterations. An iteration's fixed cost is that of idleEntries.
	setupIterations  = 100
	factorIterations = 20
	idleEntries      = 200
	// readingIterations covers the products that measure a certificate's terms.
	readingIterations = 4

	// The search may hold roomMultiple times a rank's share of the problem's entries, or leastRoom.
	roomMultiple = 4
	leastRoom    = 2_000_000

	// The clock is asked after about a millisecond's work.
	workPerCheck = 200_000
)

var errSpent = errors.New("the search for a conflict has spent its budget")

// A budget holds the same counts on every rank.
type budget struct {
	clock     *clock.Clock
	pass      int // the work of one iteration on the whole problem
	left      int
	unchecked int
	room      int // the most entries to hold
}

func newBudget(job Job, solve Answer) budget {
	pass := passOver(job.Model)
	return budget{
		clock: job.Clock, pass: pass, unchecked: workPerCheck,
		left: max(solveMultiple*pass*iterationsOf(job.Model.World, solve), leastWork),
		room: max(roomMultiple*pass/job.Model.World.Size(), leastRoom),
	}
}

func passOver(m *model.Model) int {
	entries, _ := m.Size()
	return entries + idleEntries
}

// iterationsOf returns the whole work of a solve, in iterations. Ranks may differ in their factors.
func iterationsOf(world *parallel.World, solve Answer) int {
	return setupIterations + solve.Iterations + factorIterations*int(vec.Largest(world, float64(solve.Factorizations)))
}

// spend returns errSpent or the clock's ending, if the search must stop. It is collective.
func (b *budget) spend(work int) error {
	b.left -= work
	b.unchecked += work
	if b.left < 0 {
		return errSpent
	}
	if b.unchecked < workPerCheck {
		return nil
	}
	b.unchecked = 0
	return b.clock.Check()
}

// hold returns errSpent if so many entries do not fit.
func (b *budget) hold(entries int) error {
	if entries > b.room {
		return errSpent
	}
	return nil
}
