package model

import "github.com/sparseopt/sparseopt/internal/linalg/stored"

// A sum of up to shortSum terms errs by about the last place of their 2-norm.
const shortSum = 32

// RunningSums measures what the long sums of the linear rows lose to rounding, since each
// addition errs by up to half the last place of the sum so far. It returns the squares of those
// running sums, added up for each row of Kx and for each entry of Kᵀu. Short sums get zero,
// and a vector of only those is nil.
// It reports false if it cannot see the entries of whole rows.
func (e *Evaluator) RunningSums(x, u []float64) (rows, columns []float64, ok bool) {
	m := e.Model
	if m.World.Size() > 1 {
		return nil, nil, false
	}
	if e.onlyShortSums {
		return nil, nil, true
	}
	byRow, byColumn := make([]runningSum, m.EndLinear), make([]runningSum, m.N)
	for _, b := range m.Blocks {
		if matrix, ok := b.Op.(stored.Matrix); ok {
			matrix.Entries(func(i, j int, v float64) {
				byRow[b.From+i].add(v * x[j])
				byColumn[j].add(v * u[b.From+i])
			})
		}
	}
	rows, columns = longSquares(byRow), longSquares(byColumn)
	e.onlyShortSums = rows == nil && columns == nil
	return rows, columns, true
}

type runningSum struct {
	sum, squares float64
	terms        int
}

func (s *runningSum) add(term float64) {
	if s.terms++; term != 0 { // adding zero is exact
		s.sum += term
		s.squares += s.sum * s.sum
	}
}

// longSquares returns nil if no sum is long.
func longSquares(sums []runningSum) (squares []float64) {
	for i, s := range sums {
		if s.terms > shortSum {
			if squares == nil {
				squares = make([]float64, len(sums))
			}
			squares[i] = s.squares
		}
	}
	return squares
}
