// Package conflict reduces a certificate of infeasibility to an irreducible conflict: rows and
// bounds that no point meets, though one does if any of them is left out.
//
// Each row stands for its tangent at the certificate's point. Among those, elimination finds a
// circuit, which is irreducible if its rows are linear. Whatever that leaves open is settled by
// solving problems that lack some members. So a new kind of row needs only a tangent and a
// place in a subproblem, and the solver is known only as a Solver.
//
// Under MPI every rank holds all the members, and takes the same steps.
package conflict

import (
	"errors"
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/parallel"
)

// An Answer is how a solve ended, and what it took.
type Answer struct {
	Status ending.Status
	// After Infeasible, Weights is the certificate, by row, and X the point of its tangents.
	X, Weights                 []float64
	Iterations, Factorizations int
}

// Limits bound a solve. Whichever is reached first ends it.
type Limits struct{ Iterations, NewtonSteps int }

// A Solver seeks a feasible point of m from start, which it may keep.
type Solver func(m *model.Model, start []float64, limits Limits) (Answer, error)

// A Job is an infeasible problem, with the means to solve others.
type Job struct {
	Model *model.Model
	Term  prox.Spec // from which Model.Prox was bound
	Pool  *parallel.Pool
	Clock *clock.Clock
	Solve Solver
}

// A Set is a conflict, as ascending indices of this rank's rows and variables. The domain of a
// term h that is not a box belongs to every Set, and is not listed.
type Set struct {
	Rows, Lower, Upper []int
	// Irreducible is false if a member may be needless.
	Irreducible bool
}

type search struct {
	Job
	budget    budget
	numbering numbering

	proof   *certificate // the latest
	members []member     // a conflict within it, by number; nil until they are gathered
	normals map[int]normal
}

// Find returns a conflict within the certificate of an Answer that is Infeasible. If the budget,
// the clock or a subproblem's error ends the search, that is the smallest so far. It is collective.
func Find(job Job, infeasible Answer) (Set, error) {
	s := &search{Job: job, budget: newBudget(job, infeasible), numbering: newNumbering(job.Model), normals: map[int]normal{}}
	s.proof = s.readCertificate(infeasible.X, infeasible.Weights, job.Model.Box)
	irreducible, err := s.reduce()
	_, err = ending.Of(err)
	if errors.Is(err, errSpent) {
		err = nil
	}
	set := s.ownSet()
	set.Irreducible = irreducible
	return set, err
}

func (s *search) ownSet() (set Set) {
	members := s.members
	if members == nil {
		members = s.proof.own
	}
	for _, member := range members {
		index, own := s.numbering.local(member.number)
		switch {
		case !own:
		case !s.numbering.isBound(member.number):
			set.Rows = append(set.Rows, index)
		case member.weight < 0:
			set.Lower = append(set.Lower, index)
		default:
			set.Upper = append(set.Upper, index)
		}
	}
	return set
}

// reduce shrinks the members until none can go. It is the deletion filter of Chinneck and
// Dravnieks (1991), on groups that double after a success and halve after a failure.
func (s *search) reduce() (irreducible bool, err error) {
	irreducible, err = s.takeProof()
	// tried holds how the problem ended without a member. Fewer members stay feasible.
	tried, size := map[int]ending.Status{}, len(s.members)
	for !irreducible && err == nil {
		held := s.holdsBounds()
		untried := s.lightestFirst(func(m member) bool { return tried[m.number] == "" && (!held || !s.numbering.isBound(m.number)) })
		if len(untried) == 0 {
			return !slices.ContainsFunc(s.members, func(m member) bool { return tried[m.number] != ending.Solved }), nil
		}
		size = max(1, min(size, len(untried)/2))
		var status ending.Status
		status, err = s.solveWithout(untried[:size])
		switch {
		case err != nil:
		case status == ending.Infeasible:
			irreducible, err = s.takeProof()
			size *= 2
		case size > 1:
			size /= 2
		default:
			tried[untried[0].number] = status
		}
	}
	return irreducible, err
}

// takeProof makes the members those of the latest certificate, or of a circuit among them.
func (s *search) takeProof() (irreducible bool, err error) {
	if err := s.gatherMembers(); err != nil {
		return false, err
	}
	if s.Model.Box == nil { // the domain has no normals to eliminate
		return false, nil
	}
	circuit, err := s.findCircuit()
	if circuit == nil {
		return false, err
	}
	s.members = circuit
	// A curved row forbids more than its tangent, and may need fewer of the others.
	return !slices.ContainsFunc(circuit, func(m member) bool { return s.numbering.isCurved(m.number) }), nil
}
