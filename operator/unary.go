package operator

import (
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/parallel"
)

// Scale returns the operator alpha M, or nil if op is nil. It is safe for
// concurrent use if op is.
func Scale(alpha float64, op Operator) Operator {
	if op == nil {
		return nil
	}
	squares := squaresOf(op)
	if squares == nil {
		return builtFrom(scaled(alpha, op), op)
	}
	result := squaring{scaled(alpha, op), scaled(alpha*alpha, squares[0])}
	m, ok := op.(stored.Matrix)
	if !ok {
		return &result
	}
	entries := func(visit func(i, j int, v float64)) {
		m.Entries(func(i, j int, v float64) {
			if alpha*v != 0 {
				visit(i, j, alpha*v)
			}
		})
	}
	nonzeros := func() (count int) {
		entries(func(int, int, float64) { count++ })
		return count
	}
	return &listing{result, nonzeros, entries, m.Symmetric()}
}

func scaled(alpha float64, op Operator) Operator {
	scale := scaler(alpha)
	after := func(apply applyFunc) applyFunc {
		return func(pool *parallel.Pool, dst, x []float64) {
			apply(pool, dst, x)
			fillSpans(pool, parallel.MaxSpan, scale, dst, nil)
		}
	}
	rows, cols := op.Dims()
	return &mapping{rows, cols, after(op.Apply), after(op.ApplyT)}
}

// Transpose returns the operator Mᵀ, or nil if op is nil. It copies nothing,
// and is safe for concurrent use if op is.
func Transpose(op Operator) Operator {
	if op == nil {
		return nil
	}
	squares := squaresOf(op)
	if squares == nil {
		return builtFrom(transposed(op), op)
	}
	result := squaring{transposed(op), transposed(squares[0])}
	m, ok := op.(stored.Matrix)
	if !ok {
		return &result
	}
	entries := func(visit func(i, j int, v float64)) {
		m.Entries(func(i, j int, v float64) { visit(j, i, v) })
	}
	return &listing{result, m.Nonzeros, entries, m.Symmetric()}
}

func transposed(op Operator) Operator {
	rows, cols := op.Dims()
	return &mapping{cols, rows, op.ApplyT, op.Apply}
}
