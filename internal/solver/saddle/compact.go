package saddle

import (
	"math"

	"github.com/james-bowman/sparse/blas"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// The Hessian on a face is copied out if at most one variable in compactDivisor is
// free, which keeps the copy small. Below compactEntries its products cost too
// little to matter.
const compactDivisor, compactEntries = 4, 1 << 18

// A compactHessian is Q + KᵀBK on the free variables alone, in their scales.
type compactHessian struct {
	eval      *model.Evaluator
	variables []int
	q, k      *matrix.Matrix // k holds the binding rows, times the roots of their penalties
	rows, sum []float64
}

// compact returns nil unless the face is small, and all its entries are at hand.
func (s *search) compact(scales []float64, free int) *compactHessian {
	e, m, sizes := s.run.Eval, s.run.Eval.Model, s.run.Scaling
	q, ok := m.Q.(stored.Matrix)
	if !ok || !sizes.AllStored || m.World.Size() > 1 || len(m.Quads) > 0 || m.Box == nil ||
		sizes.Entries < compactEntries || compactDivisor*free > m.N {
		return nil
	}
	h := &compactHessian{eval: e, variables: make([]int, 0, free), sum: make([]float64, free)}
	held, column := s.face.Held, make([]int32, m.N)
	for j := range held {
		if !held[j] {
			column[j], h.variables = int32(len(h.variables)), append(h.variables, j)
		}
	}
	var kept entries
	q.Entries(func(i, j int, v float64) {
		if !held[i] && !held[j] {
			kept = append(kept, entry{column[i], column[j], v * (scales[i] * scales[j])})
		}
	})
	h.q = kept.matrix(free, free)
	kept = kept[:0]
	binding, row, rows := s.diagonal.BindingPenalties(), make([]int32, m.Rows()), 0
	for i, penalty := range binding {
		if row[i] = int32(rows); penalty != 0 {
			rows++
		}
	}
	for _, b := range m.Blocks {
		block, ok := b.Op.(stored.Matrix)
		if !ok {
			return nil
		}
		block.Entries(func(i, j int, v float64) {
			if i += b.From; !held[j] && binding[i] != 0 {
				kept = append(kept, entry{row[i], column[j], v * math.Sqrt(binding[i]) * scales[j]})
			}
		})
	}
	if h.k, h.rows = kept.matrix(rows, free), make([]float64, rows); h.q == nil || h.k == nil {
		return nil
	}
	return h
}

func (h *compactHessian) apply(dst, v []float64) {
	pool := h.eval.Pool
	h.eval.Gradients++
	h.q.Apply(pool, dst, v)
	if len(h.rows) > 0 {
		h.k.Apply(pool, h.rows, v)
		h.k.ApplyT(pool, h.sum, h.rows)
		h.eval.Space.Axpy(dst, 1, h.sum)
	}
}

// expand returns v among all the variables.
func (h *compactHessian) expand(v []float64) []float64 {
	whole := make([]float64, h.eval.Model.N)
	for k, j := range h.variables {
		whole[j] = v[k]
	}
	return whole
}

type entry struct {
	row, column int32
	value       float64
}

type entries []entry

// matrix returns nil if an entry has overflowed.
func (all entries) matrix(rows, cols int) *matrix.Matrix {
	sorted := csr.Collect(rows, cols, func(visit func(i, j int, v float64)) {
		for _, e := range all {
			visit(int(e.row), int(e.column), e.value)
		}
	})
	columns := make([]int, len(all))
	for k, j := range sorted.Column {
		columns[k] = int(j)
	}
	m, err := matrix.New(&blas.SparseMatrix{I: rows, J: cols, Indptr: sorted.Start, Ind: columns, Data: sorted.Value}, false)
	if err != nil {
		return nil
	}
	return m
}
