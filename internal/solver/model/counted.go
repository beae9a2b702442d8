package model

import (
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// CountedQ returns Q, or nil, as an operator whose products count as gradients.
// It shows its entries if Q does, and a product with their squares counts too.
func (e *Evaluator) CountedQ() operator.Operator {
	if e.Model.Q == nil {
		return nil
	}
	if matrix, ok := e.Model.Q.(stored.Matrix); ok {
		return countedMatrix{countedSquarer{countedQ{e}, matrix}, matrix}
	}
	if squarer, ok := e.Model.Q.(stored.Squarer); ok {
		return countedSquarer{countedQ{e}, squarer}
	}
	return countedQ{e}
}

type countedQ struct{ eval *Evaluator }

func (q countedQ) Dims() (rows, cols int)                    { return q.eval.Model.Q.Dims() }
func (q countedQ) Apply(_ *parallel.Pool, dst, x []float64)  { q.eval.ApplyQ(dst, x) }
func (q countedQ) ApplyT(_ *parallel.Pool, dst, x []float64) { q.eval.ApplyQ(dst, x) }

type countedSquarer struct {
	countedQ
	squarer stored.Squarer
}

func (q countedSquarer) ApplySquares(pool *parallel.Pool, dst, x []float64) {
	q.eval.Gradients++
	q.squarer.ApplySquares(pool, dst, x)
}

func (q countedSquarer) ApplySquaresT(pool *parallel.Pool, dst, x []float64) {
	q.ApplySquares(pool, dst, x)
}

type countedMatrix struct {
	countedSquarer
	matrix stored.Matrix
}

func (q countedMatrix) Nonzeros() int                           { return q.matrix.Nonzeros() }
func (q countedMatrix) Symmetric() bool                         { return q.matrix.Symmetric() }
func (q countedMatrix) Entries(visit func(i, j int, v float64)) { q.matrix.Entries(visit) }

// Uncounted runs do, and leaves Gradients as it was. It is for work that a resumed solve
// repeats, which was counted before the save.
func (e *Evaluator) Uncounted(do func()) {
	before := e.Gradients
	do()
	e.Gradients = before
}
