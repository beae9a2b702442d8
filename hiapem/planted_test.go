package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

// A sparseModel is min xᵀQx/2 + cᵀx subject to Ax = b and −1 ≤ x ≤ 1, before c and b are chosen.
type sparseModel struct{ q, a *sparse.DOK }

func newSparseModel(n, rows int, curvature float64) sparseModel {
	m := sparseModel{q: sparse.NewDOK(n, n)}
	for j := range n {
		m.q.Set(j, j, curvature)
	}
	if rows > 0 {
		m.a = sparse.NewDOK(rows, n)
	}
	return m
}

func eachGridEdge(side int, visit func(edge, from, to int)) {
	edge := 0
	for from := range side * side {
		for _, to := range []int{from + 1, from + side} {
			if to < side*side && (to == from+side || to%side > 0) {
				visit(edge, from, to)
				edge++
			}
		}
	}
}

func membraneModel(side int) sparseModel {
	m := newSparseModel(side*side, 0, 1e-6)
	eachGridEdge(side, func(_, from, to int) {
		m.q.Set(from, from, m.q.At(from, from)+1)
		m.q.Set(to, to, m.q.At(to, to)+1)
		m.q.Set(from, to, -1)
		m.q.Set(to, from, -1)
	})
	return m
}

func networkModel(side int) sparseModel {
	m := newSparseModel(2*side*(side-1), side*side, 0)
	eachGridEdge(side, func(edge, from, to int) {
		m.q.Set(edge, edge, math.Pow(10, -float64(edge%4)))
		m.a.Set(from, edge, 1)
		m.a.Set(to, edge, -1)
	})
	return m
}

func heatingModel(side int) sparseModel {
	nodes := side * side
	m := newSparseModel(2*nodes, nodes, 1)
	membraneModel(side).q.DoNonZero(m.a.Set)
	for i := range nodes {
		m.a.Set(i, i, 4)
		m.a.Set(i, nodes+i, -0.01)
	}
	return m
}

// chainModel is a double integrator. With links, Q also ties distant variables together.
func chainModel(steps, links int) sparseModel {
	m := newSparseModel(2*steps, steps-2, 1)
	for i := range steps - 2 {
		for k, v := range []float64{1, -2, 1} {
			m.a.Set(i, i+k, v)
		}
		m.a.Set(i, steps+i, 1e-3)
	}
	rng := rand.New(rand.NewPCG(3, 3))
	for range links {
		if i, j := rng.IntN(2*steps), rng.IntN(2*steps); i != j {
			m.q.Set(i, j, 0.05)
			m.q.Set(j, i, 0.05)
		}
	}
	return m
}

func storedOrFatal(t *testing.T, m *sparse.DOK) operator.Operator {
	t.Helper()
	op, err := operator.CSR(m.ToCSR())
	if err != nil {
		t.Fatal(err)
	}
	return op
}

// plant chooses a point and its multipliers, and then the c and b that make them a
// solution. Q is positive definite, so there is no other. Only variables of the last
// tenth rest on a bound.
func (m sparseModel) plant(t *testing.T, hideQ bool) (p hiapem.Problem, x []float64) {
	t.Helper()
	n, _ := m.q.Dims()
	x, c := make([]float64, n), make([]float64, n)
	for j := range x {
		if x[j] = 0.9 * math.Sin(7*float64(j)/float64(n)); j > n-n/10 && j%7 == 0 {
			x[j], c[j] = 1, -0.01
		}
	}
	m.q.DoNonZero(func(i, j int, v float64) { c[i] -= v * x[j] })
	if m.a != nil {
		rows, _ := m.a.Dims()
		p.A, p.B = storedOrFatal(t, m.a), make([]float64, rows)
		m.a.DoNonZero(func(i, j int, v float64) {
			p.B[i] += v * x[j]
			c[j] -= v * 100 * math.Sin(3*float64(i)/float64(rows))
		})
	}
	q := storedOrFatal(t, m.q)
	if stored := q; hideQ {
		apply := func(dst, x []float64) { stored.Apply(nil, dst, x) }
		q = operator.Func(n, n, apply, apply)
	}
	p.Objective, p.Prox = hiapem.Quadratic(q, c), apg.Box(slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{1}, n))
	return p, x
}
