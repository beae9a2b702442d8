package saddlepoint

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/multigrid"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

// A control solves where K = [L B]: each row has a state of its own, L is a
// Laplacian in the states, and every other variable, a control, enters one row at
// most. With the controls eliminated, the matrix is
//
//	[ M   L  ]
//	[ L   −C ]
//
// for diagonal M and C. Scaled by s = √(M/C), that is close to the PRESB matrix of
// Axelsson, Farouq and Neytcheva (2016), which takes two solves with L + M/s.
// Multigrid serves for those, where it would fail on the squared L of the rows alone.
type control struct {
	matrix   *Matrix
	state    []int32 // of each row
	isState  []bool
	sign     float64     // that makes the diagonal of L positive
	l        *csr.Matrix // off the diagonal, times sign
	own      []float64   // that diagonal
	controls *schur

	levels            multigrid.Hierarchy
	scale             float64   // s
	shift, shifted    []float64 // M/s, and that plus the diagonal of L
	reduced, sum, gap []float64

	dst, rhs                       []float64 // arguments of the tasks
	firstTask, secondTask, endTask func(lo, hi int)
}

// Control returns the Solver for the control of an elliptic equation, with the
// diagonal standing in for H. It returns nil if K has another structure.
func Control(pool *parallel.Pool, m *Matrix) Solver {
	rows := m.K.Rows()
	c := &control{matrix: m, state: pages.Make[int32](rows), isState: make([]bool, m.K.Cols), own: pages.Make[float64](rows)}
	if rows == 0 || !c.findStates() || !Laplacian(c.l) || !symmetric(c.l) {
		return nil
	}
	c.controls = newSchur(pool, m, c.isState, true)
	for _, v := range []*[]float64{&c.shift, &c.shifted, &c.reduced, &c.sum, &c.gap} {
		*v = pages.Make[float64](rows)
	}
	c.firstTask, c.secondTask, c.endTask = c.firstSpan, c.secondSpan, c.endSpan
	return c
}

// findStates gives each row the shared variable that has its largest entry.
func (c *control) findStates() bool {
	k, kt := c.matrix.K, c.matrix.KT
	shared := func(j int32) bool { return kt.Start[j+1]-kt.Start[j] > 1 }
	rowOf := pages.Make[int32](k.Cols)
	for i := range c.state {
		variables, values := k.Row(i)
		for p, j := range variables {
			if shared(j) && math.Abs(values[p]) > math.Abs(c.own[i]) {
				c.state[i], c.own[i] = j, values[p]
			}
		}
		if c.own[i]*c.own[0] <= 0 || c.isState[c.state[i]] {
			return false
		}
		c.isState[c.state[i]], rowOf[c.state[i]] = true, int32(i)
	}
	c.sign = math.Copysign(1, c.own[0])
	floats.Scale(c.sign, c.own)
	c.l = &csr.Matrix{Cols: len(c.state), Start: make([]int, 1, len(c.state)+1), Column: make([]int32, 0, len(k.Column)), Value: make([]float64, 0, len(k.Column))}
	for i, own := range c.state {
		variables, values := k.Row(i)
		for p, j := range variables {
			if shared(j) && !c.isState[j] {
				return false
			} else if shared(j) && j != own {
				c.l.Column, c.l.Value = append(c.l.Column, rowOf[j]), append(c.l.Value, c.sign*values[p])
			}
		}
		c.l.Start = append(c.l.Start, len(c.l.Value))
	}
	return true
}

// symmetric compares xᵀMy with yᵀMx for two seeded vectors.
func symmetric(m *csr.Matrix) bool {
	const rounding = 1e-9
	var difference, size float64
	x, y := lanczos.Start(nil, 1, m.Cols), lanczos.Start(nil, 2, m.Cols)
	for i := range x {
		one, other := x[i]*rowDot(m, i, y), y[i]*rowDot(m, i, x)
		difference, size = difference+one-other, size+one*one
	}
	return math.Abs(difference) <= rounding*math.Sqrt(size)
}

func (c *control) Traits() Traits {
	traits := multigridTraits("control multigrid", c.l, 2)
	_, solve := c.controls.work()
	traits.SolveWork += solve
	return traits
}

func (c *control) Prepare(ctx context.Context, pool *parallel.Pool, diagonal []float64) (Inertia, error) {
	c.controls.assemble(pool, diagonal)
	// One s must serve all rows. Bounds drive some of M to infinity and some of C to
	// zero, so it comes from the harmonic mean of the one and the mean of the other.
	var sums [2]float64
	pool.Reduce(len(c.state), sums[:], nil, func(lo, hi int, sums, _ []float64) {
		for i := lo; i < hi; i++ {
			sums[0] += 1 / diagonal[c.state[i]]
			sums[1] += min(c.controls.diagonal[i], Pinned)
		}
	})
	c.scale = float64(len(c.state)) / math.Sqrt(sums[0]*sums[1])
	pool.Range(len(c.state), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c.shift[i] = diagonal[c.state[i]] / c.scale
			c.shifted[i] = c.own[i] + c.shift[i]
		}
	})
	c.levels.Setup(pool, c.l, c.shifted)
	return Inertia{}, ctx.Err()
}

// Solve works on the states y and on q = sign·u/s, for the multipliers u. With
// A = L + M/s and the right-hand sides f and g, it solves A(y − q) = f/s + g, and
// then Aq = f/s − (M/s)(y − q).
func (c *control) Solve(pool *parallel.Pool, dst, rhs []float64) {
	rows := len(c.state)
	c.dst, c.rhs = dst, rhs
	c.controls.reduce(pool, c.reduced, rhs)
	pool.Range(rows, c.firstTask)
	c.levels.Apply(pool, c.gap, c.reduced)
	pool.Range(rows, c.secondTask)
	c.levels.Apply(pool, c.sum, c.reduced)
	floats.ScaleTo(dst[len(c.isState):], c.sign*c.scale, c.sum)
	c.controls.expand(pool, dst, rhs)
	pool.Range(rows, c.endTask)
}

func (c *control) firstSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		c.reduced[i] = c.rhs[c.state[i]]/c.scale - c.sign*c.reduced[i]
	}
}

func (c *control) secondSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		c.reduced[i] = c.rhs[c.state[i]]/c.scale - c.shift[i]*c.gap[i]
	}
}

func (c *control) endSpan(lo, hi int) {
	for i := lo; i < hi; i++ {
		c.dst[c.state[i]] = c.gap[i] + c.sum[i]
	}
}
