package family

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/bench/internal/dense"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

func (g *generator) paperLCQP() *Problem {
	rows := g.n / 10
	var a entries
	for i := range rows {
		for j := range g.n - rows {
			a.add(i, j, g.NormFloat64())
		}
		a.add(i, g.n-rows+i, 1)
	}
	b := g.normal(rows, 1)
	floats.AddConst(0.1, b)
	return g.boxed(&Problem{Objective: g.halfConcave(), A: g.matrix(rows, &a), B: b}, 0, 5)
}

func (g *generator) paperQCQP() *Problem {
	return g.denseQCQP(func() Quadratic {
		return Quadratic{g.gram(g.normal(g.n*g.n, 1/math.Sqrt(float64(g.n))), 0), g.normal(g.n, 1), -10 * (1 + g.Float64())}
	})
}

// matlabQCQP takes its distributions from a public MATLAB script that runs
// HiAPeM and iPPP with the sizes and settings of the paper's QCQP table.
func (g *generator) matlabQCQP() *Problem {
	return g.denseQCQP(func() Quadratic {
		return Quadratic{g.withSpectrum(g.uniform(g.n-5, 1, 6), 0), g.normal(g.n, 5), min(0, 2*g.NormFloat64()) - 0.1}
	})
}

func (g *generator) denseQCQP(constraint func() Quadratic) *Problem {
	p := &Problem{Objective: g.halfConcave()}
	for len(p.Quadratics) < 10 && g.ctx.Err() == nil {
		p.Quadratics = append(p.Quadratics, constraint())
	}
	return g.boxed(p, -5, 5)
}

// halfConcave returns an objective with about half of its eigenvalues at −ρ.
func (g *generator) halfConcave() Quadratic {
	raised := slices.DeleteFunc(g.normal(g.n, 5), func(v float64) bool { return v <= 0 })
	raised = raised[:min(len(raised), g.n-1)] // at least one stays
	return Quadratic{Q: g.withSpectrum(raised, -g.rho), C: g.normal(g.n, 1)}
}

// withSpectrum returns shift·I plus a matrix with random eigenvectors whose
// nonzero eigenvalues are the given positive ones.
func (g *generator) withSpectrum(eigenvalues []float64, shift float64) *sparse.CSR {
	rank := len(eigenvalues)
	factor := make([]float64, g.n*rank)
	var basis [][]float64
	for k, eigenvalue := range eigenvalues {
		v := g.normal(g.n, 1)
		for _, u := range basis {
			kernel.Axpy(v, -kernel.Dot(u, v), u)
		}
		floats.Scale(1/math.Sqrt(kernel.Dot(v, v)), v)
		basis = append(basis, v)
		for i := range v {
			factor[i*rank+k] = math.Sqrt(eigenvalue) * v[i]
		}
	}
	return g.gram(factor, shift)
}

// gram returns the lower triangle of FFᵀ + shift·I for a row-major F of n rows.
func (g *generator) gram(factor []float64, shift float64) *sparse.CSR {
	product := make([]float64, g.n*g.n)
	dense.LowerGram(product, factor, g.n)
	var q entries
	for i := range g.n {
		product[i*g.n+i] += shift
		for j, value := range product[i*g.n:][:i+1] {
			q.add(i, j, value)
		}
	}
	return g.matrix(g.n, &q)
}
