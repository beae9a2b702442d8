package family

import (
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
)

func constant(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func scaled(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

// held joins the parts, with each value repeated for so many steps.
func held(steps int, parts ...[]float64) (v []float64) {
	for _, value := range slices.Concat(parts...) {
		v = append(v, constant(steps, value)...)
	}
	return v
}

// within bounds the magnitudes of p's variables.
func within(limits []float64, p *Problem) *Problem {
	p.Lower, p.Upper = scaled(-1, limits), limits
	return p
}

// diagonal returns the n × n matrix whose diagonal is the parts, and then zeros.
func (g *generator) diagonal(parts ...[]float64) *sparse.CSR {
	var e entries
	for i, value := range slices.Concat(parts...) {
		if value != 0 {
			e.add(i, i, value)
		}
	}
	return g.matrix(g.n, &e)
}

// differences returns the rows xₜ₊₁ − xₜ for so many series at the front of x.
func (g *generator) differences(series, length int) *sparse.CSR {
	var e entries
	rows := series * (length - 1)
	for row := range rows {
		earlier := row + row/(length-1)
		e.add(row, earlier, -1)
		e.add(row, earlier+1, 1)
	}
	return g.matrix(rows, &e)
}
