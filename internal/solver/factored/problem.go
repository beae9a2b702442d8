package factored

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/solver/barrier"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/operator"
)

func problemOf(m *model.Model) *barrier.Problem {
	p := &barrier.Problem{Q: listEntries(nil, m.Q, 0, true), C: m.C, Lo: m.Lo[:m.EndLinear], Hi: m.Hi[:m.EndLinear]}
	for _, b := range m.Blocks {
		p.K = listEntries(p.K, b.Op, b.From, false)
	}
	for j := range m.N {
		p.Lower, p.Upper = append(p.Lower, m.Box.Lower.At(j)), append(p.Upper, m.Box.Upper.At(j))
	}
	for _, quad := range m.Quads {
		p.Quadratics = append(p.Quadratics, barrier.Quadratic{Q: listEntries(nil, quad.Q, 0, true), Vars: quad.Vars, C: quad.C, D: quad.D})
	}
	return p
}

// listEntries appends the entries of a stored or nil op, from row firstRow on.
func listEntries(list []barrier.Entry, op operator.Operator, firstRow int, lowerOnly bool) []barrier.Entry {
	matrix, ok := op.(stored.Matrix)
	if !ok {
		return list
	}
	list = slices.Grow(list, matrix.Nonzeros()/2)
	matrix.Entries(func(i, j int, v float64) {
		if !lowerOnly || j <= i {
			list = append(list, barrier.Entry{Row: int32(firstRow + i), Col: int32(j), Value: v})
		}
	})
	return list
}
