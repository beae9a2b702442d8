// Package structure reads a problem's stored entries, and chooses the solvers of
// package saddlepoint that suit their pattern. It recognises kinds of matrices, such
// as a chain, a Laplacian or a network, and knows nothing of where they came from.
//
// Under MPI it sees only this rank's own block.
package structure

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// Entries are the stored entries of a problem's Newton matrix, in the user's units.
type Entries struct {
	Matrix *saddlepoint.Matrix
	// Diagonal is that of Q, or nil if Q is hidden or the objective is a closure.
	Diagonal []float64
	// Held says which rows Matrix holds in full. The others are empty there.
	Held []bool
	// Unheld counts the others, over all ranks.
	Unheld int
	// QuadTerms are the quadratic rows' coefficients of the entries in Matrix.Extra.
	QuadTerms []QuadTerm

	model     *model.Model
	quadSlots [][]int32 // the place in its support of each entry of a quadratic row
}

// A QuadTerm is an entry of one row's Hessian.
type QuadTerm struct {
	Row   int
	Value float64
}

// read copies the entries. Quadratic rows are held only for NewtonSteps, which need
// them all stored in one process. It is collective.
func read(e *model.Evaluator, use Use) *Entries {
	m := e.Model
	s := &Entries{Matrix: &saddlepoint.Matrix{}, Held: make([]bool, m.Rows()), model: m}
	own := ownRows(e, s.Held)
	if use == NewtonSteps {
		s.readQuadratics()
	}
	for _, held := range s.Held[:m.Owned()] {
		if !held {
			s.Unheld++
		}
	}
	s.Unheld = int(vec.Total(m.World, float64(s.Unheld)))
	e.Pool.Run(2, func(part int) {
		if part == 0 {
			s.readObjective()
			return
		}
		s.Matrix.K = csr.Collect(m.Rows(), m.N, func(visit func(i, j int, v float64)) {
			own(func(i, j int, v float64) {
				if s.Held[i] {
					visit(i, j, v)
				}
			})
			for q, slots := range s.quadSlots {
				for _, k := range slots {
					visit(m.Quads[q].Row, m.Quads[q].Variable(int(k)), 0)
				}
			}
		})
	})
	s.setGradients(func(quad *model.Quadratic) []float64 { return quad.C })
	s.Matrix.KT = s.Matrix.K.Transposed()
	return s
}

// ownRows returns the list of the stored linear entries whose row and variable are
// both this rank's, by their local numbers. It marks the rows that have no others.
func ownRows(e *model.Evaluator, held []bool) func(visit func(i, j int, v float64)) {
	m := e.Model
	firstRows := pages.Make[int](len(m.Blocks))
	for k, b := range m.Blocks {
		firstRows[k], _ = m.World.Locate(b.To - b.From)
	}
	list := func(visit func(i, j int, v float64)) {
		for k, b := range m.Blocks {
			if matrix, ok := b.Op.(stored.Matrix); ok {
				matrix.Entries(func(i, j int, v float64) {
					i, j = i-firstRows[k], j-m.Offset
					if uint(i) < uint(b.To-b.From) && uint(j) < uint(m.N) {
						visit(b.From+i, j, v)
					}
				})
			}
		}
	}
	var seen []float64
	if m.World.Size() > 1 {
		seen = pages.Make[float64](m.EndLinear)
		list(func(i, _ int, v float64) { seen[i] += v * v })
	}
	for _, b := range m.Blocks {
		if _, ok := b.Op.(stored.Matrix); !ok {
			continue
		}
		var whole []float64
		if seen != nil {
			whole = pages.Make[float64](b.To - b.From)
			e.Squares(b.Op, whole, vec.Ones(m.N))
		}
		const rounding = 1e-12
		for i := b.From; i < b.To; i++ {
			held[i] = seen == nil || seen[i] >= (1-rounding)*whole[i-b.From]
		}
	}
	return list
}

func (s *Entries) readObjective() {
	m := s.model
	q, shown := m.Q.(stored.Matrix)
	if shown || m.Q == nil && m.Function == nil {
		s.Diagonal = pages.Make[float64](m.N)
	}
	s.Matrix.H = csr.Collect(m.N, m.N, func(visit func(i, j int, v float64)) {
		if !shown {
			return
		}
		q.Entries(func(i, j int, v float64) {
			i, j = i-m.Offset, j-m.Offset
			if i == j && uint(i) < uint(m.N) {
				s.Diagonal[i] = v
			} else if uint(i) < uint(m.N) && uint(j) < uint(m.N) {
				visit(i, j, v)
			}
		})
	})
}

func (s *Entries) readQuadratics() {
	for q := range s.model.Quads {
		quad := &s.model.Quads[q]
		used := make([]bool, quad.Size())
		s.Matrix.CurvedRows++
		if matrix, ok := quad.Q.(stored.Matrix); ok {
			matrix.Entries(func(i, j int, v float64) {
				used[i] = true
				if j <= i {
					s.Matrix.Extra = append(s.Matrix.Extra, ldl.Entry{Row: int32(quad.Variable(i)), Col: int32(quad.Variable(j))})
					s.QuadTerms = append(s.QuadTerms, QuadTerm{quad.Row, v})
				}
			})
		}
		var slots []int32
		for k := range used {
			if used[k] || quad.C != nil && quad.C[k] != 0 {
				slots = append(slots, int32(k))
			}
		}
		s.quadSlots, s.Held[quad.Row] = append(s.quadSlots, slots), true
	}
}

// Radius returns the sum of the magnitudes off the diagonal in row j of Q.
func (s *Entries) Radius(j int) (sum float64) {
	_, values := s.Matrix.H.Row(j)
	for _, v := range values {
		sum += math.Abs(v)
	}
	return sum
}

// Linearize sets the quadratic rows' part of Matrix, all but KT, for an evaluated
// point and its multipliers.
func (s *Entries) Linearize(at model.Point, u []float64) {
	s.setGradients(at.QuadGrad)
	for k, term := range s.QuadTerms {
		s.Matrix.Extra[k].Value = u[term.Row] * term.Value
	}
}

func (s *Entries) setGradients(of func(*model.Quadratic) []float64) {
	for q, slots := range s.quadSlots {
		quad := &s.model.Quads[q]
		_, values := s.Matrix.K.Row(quad.Row)
		if gradient := of(quad); gradient == nil {
			clear(values)
		} else {
			for p, k := range slots {
				values[p] = gradient[k]
			}
		}
	}
}
