package family

import (
	"math"

	"github.com/james-bowman/sparse"
)

// withEqualities completes q with n/10 scattered equalities that a point of
// [0, reach]ⁿ meets, on the box [0, 5]ⁿ.
func (g *generator) withEqualities(q *sparse.CSR, reach float64) *Problem {
	a := g.scattered(g.n/10, 10)
	return g.boxed(&Problem{Objective: Quadratic{Q: q, C: g.normal(g.n, 1)}, A: a, B: times(a, g.uniform(g.n, 0, reach))}, 0, 5)
}

func (g *generator) lcqp() *Problem { return g.withEqualities(g.scatteredSymmetric(5, -g.rho), 1) }

// rugged has Q = BᵀB − ρI for a scattered B of n/2 rows.
func (g *generator) rugged() *Problem {
	var q entries
	columns := make([]int, 5)
	for range g.n / 2 {
		for k := range columns {
			columns[k] = g.IntN(g.n)
		}
		q.addSquare(1, columns, g.normal(len(columns), 1))
	}
	q.addIdentity(g.n, -g.rho)
	return g.withEqualities(g.matrix(g.n, &q), 1)
}

// qcqp has each Qⱼ = RᵀR/√n for a bidiagonal R.
func (g *generator) qcqp() *Problem {
	p, root := g.withEqualities(g.scatteredSymmetric(5, -g.rho), 0.3), math.Sqrt(float64(g.n))
	for range 3 {
		var q entries
		for i := range g.n {
			columns := []int{i, i + 1}[:min(2, g.n-i)]
			q.addSquare(1/root, columns, []float64{g.NormFloat64(), g.NormFloat64()})
		}
		p.Quadratics = append(p.Quadratics, Quadratic{g.matrix(g.n, &q), g.normal(g.n, 1/root), -0.2 * root})
	}
	return p
}

// phase has Q = the grid's Laplacian − ρI/4, and fixes the mass of each tile.
func (g *generator) phase() *Problem {
	const tile = 20
	side := int(math.Round(math.Sqrt(float64(g.n))))
	tiles := (side + tile - 1) / tile
	g.n = side * side
	var q, a entries
	mass := make([]float64, tiles*tiles)
	means := g.uniform(len(mass), -0.4, 0.4)
	for cell := range g.n {
		row, column := cell/side, cell%side
		if row > 0 {
			q.add(cell, cell-side, -1)
		}
		if column > 0 {
			q.add(cell, cell-1, -1)
		}
		neighbours := min(row, 1) + min(column, 1) + min(side-1-row, 1) + min(side-1-column, 1)
		q.add(cell, cell, float64(neighbours)-g.rho/4)
		owner := row/tile*tiles + column/tile
		a.add(owner, cell, 1)
		mass[owner] += means[owner]
	}
	return g.boxed(&Problem{Objective: Quadratic{Q: g.matrix(g.n, &q), C: g.normal(g.n, 0.1)}, A: g.matrix(len(mass), &a), B: mass}, -1, 1)
}

// free has Q = P − ρAᵀA for a definite P, where A sums groups of ten variables.
func (g *generator) free() *Problem {
	const group = 10
	var q, a entries
	g.scatteredSymmetric(2, 0.1).DoNonZero(q.add)
	rows := g.n / group
	for i := range rows * group {
		a.add(i/group, i, 1)
		for j := i - i%group; j <= i; j++ {
			q.add(i, j, -g.rho)
		}
	}
	return &Problem{Objective: Quadratic{Q: g.matrix(g.n, &q)}, A: g.matrix(rows, &a), B: g.normal(rows, 1)}
}

// chain hangs loads between two walls, on springs whose stiffness spans four
// decades, and pins the middle one. Its condition number grows like n², yet one
// tridiagonal factorisation solves it.
func (g *generator) chain() *Problem {
	var q, a entries
	q.add(0, 0, 1)
	q.add(g.n-1, g.n-1, 1)
	for i := range g.n - 1 {
		q.addSquare(math.Pow(1e4, g.Float64()), []int{i, i + 1}, []float64{1, -1})
	}
	a.add(0, g.n/2, 1)
	return &Problem{Objective: Quadratic{Q: g.matrix(g.n, &q), C: g.normal(g.n, 1)}, A: g.matrix(1, &a), B: []float64{0}}
}

// nearLP has n/2 equalities whose entries span three decades, and Q = 10⁻⁶ I.
func (g *generator) nearLP() *Problem {
	const perRow = 6
	var q, a entries
	q.addIdentity(g.n, 1e-6)
	for k := range g.n / 2 * perRow {
		a.add(k/perRow, g.IntN(g.n), g.NormFloat64()*math.Pow(1e3, g.Float64()-0.5))
	}
	p := &Problem{Objective: Quadratic{Q: g.matrix(g.n, &q), C: g.normal(g.n, 1)}, A: g.matrix(g.n/2, &a)}
	p.B = times(p.A, g.uniform(g.n, 0, 10))
	return g.boxed(p, 0, 100)
}

// ncvxqp is NCVXQP1 to NCVXQP9 of CUTEst, with their start.
func (g *generator) ncvxqp(variant int) *Problem {
	rows := [...]int{g.n / 2, g.n / 4, g.n / 4 * 3}[(variant-1)/3]
	positive := [...]int{g.n / 4, g.n / 2, g.n / 4 * 3}[(variant-1)%3]
	p := g.cutest(rows, positive)
	p.Start = constant(g.n, 0.5)
	return p
}

// cutest is the form of CVXQP and NCVXQP in CUTEst (Gould, Orban and Toint). Counting
// from 1 and modulo n, it minimises Σ ±(i/2)(xᵢ + x₂ᵢ + x₃ᵢ)² subject to
// xᵢ + 2x₄ᵢ + 3x₅ᵢ = 6, with the given numbers of equalities and of positive terms.
func (g *generator) cutest(rows, positive int) *Problem {
	var q, a entries
	for i := 1; i <= g.n; i++ {
		multiple := func(k int) int { return (k*i - 1) % g.n }
		weight := float64(i)
		if i > positive {
			weight = -weight
		}
		q.addSquare(weight, []int{multiple(1), multiple(2), multiple(3)}, []float64{1, 1, 1})
		if i <= rows {
			a.add(i-1, multiple(1), 1)
			a.add(i-1, multiple(4), 2)
			a.add(i-1, multiple(5), 3)
		}
	}
	return g.boxed(&Problem{Objective: Quadratic{Q: g.matrix(g.n, &q)}, A: g.matrix(rows, &a), B: constant(rows, 6)}, 0.1, 10)
}
