package operator

import (
	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/parallel"
)

// An applyFunc is one of an operator's two products.
type applyFunc = func(pool *parallel.Pool, dst, x []float64)

// A mapping is an Operator made of its two products.
type mapping struct {
	rows, cols    int
	apply, applyT applyFunc
}

func (m *mapping) Dims() (rows, cols int) { return m.rows, m.cols }

func (m *mapping) Apply(pool *parallel.Pool, dst, x []float64) {
	matrix.CheckLengths(dst, x, m.rows, m.cols)
	m.apply(pool, dst, x)
}

func (m *mapping) ApplyT(pool *parallel.Pool, dst, x []float64) {
	matrix.CheckLengths(dst, x, m.cols, m.rows)
	m.applyT(pool, dst, x)
}

// A squaring is an Operator that is also a stored.Squarer.
type squaring struct {
	Operator
	squares Operator
}

func (s *squaring) ApplySquares(pool *parallel.Pool, dst, x []float64) {
	s.squares.Apply(pool, dst, x)
}

func (s *squaring) ApplySquaresT(pool *parallel.Pool, dst, x []float64) {
	s.squares.ApplyT(pool, dst, x)
}

// A listing is an Operator that is also a stored.Matrix.
type listing struct {
	squaring
	nonzeros  func() int
	entries   func(visit func(i, j int, v float64))
	symmetric bool
}

func (l *listing) Nonzeros() int                           { return l.nonzeros() }
func (l *listing) Entries(visit func(i, j int, v float64)) { l.entries(visit) }
func (l *listing) Symmetric() bool                         { return l.symmetric }

// squaresOf returns the operators of the squared entries of ops, or nil unless
// all of them offer one.
func squaresOf(ops ...Operator) []Operator {
	squares := make([]Operator, len(ops))
	for k, op := range ops {
		squarer, ok := op.(stored.Squarer)
		if !ok {
			return nil
		}
		rows, cols := op.Dims()
		squares[k] = &mapping{rows, cols, squarer.ApplySquares, squarer.ApplySquaresT}
	}
	return squares
}
