package model

import (
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
)

// WithSumsAsRows returns the same problem with a separable h, where the sums of h's
// simplices have become its first rows. It returns nil if h is not of that kind. It is for one rank.
func (m *Model) WithSumsAsRows() (*Model, []prox.Sum) {
	box, sums := prox.Split(m.Prox, m.N)
	if box == nil {
		return nil, nil
	} else if len(sums) == 0 {
		return m, nil
	}
	count := len(sums)
	starts, columns, totals := []int{0}, []int(nil), make([]float64, count)
	for k, sum := range sums {
		for j := sum.From; j < sum.To; j++ {
			columns = append(columns, j)
		}
		starts, totals[k] = append(starts, len(columns)), sum.Total
	}
	op, err := operator.CSR(sparse.NewCSR(count, m.N, starts, columns, vec.Ones(len(columns))))
	if err != nil {
		return nil, nil
	}
	lifted := *m
	lifted.Prox, lifted.Box, lifted.Lo, lifted.Hi = box, box, slices.Concat(totals, m.Lo), slices.Concat(totals, m.Hi)
	lifted.Blocks, lifted.Quads = []Block{{"Prox", op, 0, count}}, slices.Clone(m.Quads)
	for _, b := range m.Blocks {
		lifted.Blocks = append(lifted.Blocks, Block{b.Name, b.Op, b.From + count, b.To + count})
	}
	for j := range lifted.Quads {
		lifted.Quads[j].Row += count
	}
	lifted.EndA, lifted.EndLinear, lifted.EndConvex, lifted.EndClosures = m.EndA+count, m.EndLinear+count, m.EndConvex+count, m.EndClosures+count
	lifted.classify()
	return &lifted, sums
}
