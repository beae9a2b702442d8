package saddlepoint

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

// A schur eliminates variables whose only entry in H is on the diagonal. That
// leaves S = K D⁻¹Kᵀ + E on the rows.
type schur struct {
	k, kt   *csr.Matrix
	kept    []bool // the variables that are not eliminated
	lower   bool   // s holds only the lower triangle
	rowCuts []int

	s         *csr.Matrix // off the diagonal
	diagonal  []float64
	inverse   []float64 // D⁻¹, and zero for a variable that is kept or pinned
	negatives int       // of D⁻¹
	scratch   reuse.List[[]float64]

	scaled, rhs, rows, dst []float64 // arguments of the tasks
	scaleTask, expandTask  func(lo, hi int)
	reduceTask             func(shard int)
}

func newSchur(pool *parallel.Pool, m *Matrix, kept []bool, lower bool) *schur {
	n, rows := m.K.Cols, m.K.Rows()
	c := &schur{
		k: m.K, kt: m.KT, kept: kept, lower: lower, rowCuts: shards(m.K),
		diagonal: pages.Make[float64](rows), inverse: pages.Make[float64](n), scaled: pages.Make[float64](n),
	}
	c.scaleTask, c.reduceTask, c.expandTask = c.scaleSpan, c.reduceShard, c.expandSpan
	c.findPattern(pool)
	return c
}

// eachRow calls visit on every row, in parallel. Its scratch has an entry for each
// row, and is zero before the call and must be after.
func (c *schur) eachRow(pool *parallel.Pool, visit func(shard, i int, scratch []float64)) {
	pool.Run(len(c.rowCuts)-1, func(shard int) {
		scratch := c.scratch.Get()
		defer c.scratch.Put(scratch)
		if *scratch == nil {
			*scratch = pages.Make[float64](c.k.Rows())
		}
		for i := c.rowCuts[shard]; i < c.rowCuts[shard+1]; i++ {
			visit(shard, i, *scratch)
		}
	})
}

func (c *schur) findPattern(pool *parallel.Pool) {
	rows := c.k.Rows()
	start, lists := pages.Make[int](rows+1), make([][]int32, len(c.rowCuts)-1)
	c.eachRow(pool, func(shard, i int, seen []float64) {
		list, first := lists[shard], len(lists[shard])
		variables, _ := c.k.Row(i)
		for _, j := range variables {
			if c.kept[j] {
				continue
			}
			others, _ := c.kt.Row(int(j))
			for _, other := range others {
				if c.lower && int(other) >= i {
					break
				}
				if seen[other] == 0 && int(other) != i {
					seen[other], list = 1, append(list, other)
				}
			}
		}
		for _, other := range list[first:] {
			seen[other] = 0
		}
		lists[shard], start[i+1] = list, len(list)-first
	})
	for i := range rows {
		start[i+1] += start[i]
	}
	c.s = &csr.Matrix{Cols: rows, Start: start, Column: slices.Concat(lists...), Value: pages.Make[float64](start[rows])}
}

// assemble sets S from the whole diagonal.
func (c *schur) assemble(pool *parallel.Pool, diagonal []float64) {
	var negatives [1]float64
	n := len(c.inverse)
	pool.Reduce(n, negatives[:], nil, func(lo, hi int, sums, _ []float64) {
		for j := lo; j < hi; j++ {
			if c.inverse[j] = 0; !c.kept[j] && diagonal[j] < Pinned {
				if c.inverse[j] = 1 / diagonal[j]; diagonal[j] < 0 {
					sums[0]++
				}
			}
		}
	})
	c.negatives = int(negatives[0])
	c.eachRow(pool, func(_, i int, sums []float64) {
		last := int32(math.MaxInt32)
		if c.lower {
			last = int32(i)
		}
		variables, entries := c.k.Row(i)
		for k, j := range variables {
			weight := entries[k] * c.inverse[j]
			if weight == 0 {
				continue
			}
			others, values := c.kt.Row(int(j))
			for p, other := range others {
				if other > last {
					break
				}
				sums[other] += weight * values[p]
			}
		}
		c.diagonal[i], sums[i] = sums[i]-diagonal[n+i], 0
		others, values := c.s.Row(i)
		for p, other := range others {
			values[p], sums[other] = sums[other], 0
		}
	})
}

// reduce sets rows to the right-hand side for S.
func (c *schur) reduce(pool *parallel.Pool, rows, rhs []float64) {
	c.rows, c.rhs = rows, rhs
	pool.Range(len(c.inverse), c.scaleTask)
	pool.Run(len(c.rowCuts)-1, c.reduceTask)
}

func (c *schur) scaleSpan(lo, hi int) { floats.MulTo(c.scaled[lo:hi], c.inverse[lo:hi], c.rhs[lo:hi]) }

func (c *schur) reduceShard(shard int) {
	sides := c.rhs[len(c.inverse):]
	for i := c.rowCuts[shard]; i < c.rowCuts[shard+1]; i++ {
		c.rows[i] = rowDot(c.k, i, c.scaled) - sides[i]
	}
}

// expand sets the eliminated variables of dst from its rows, and the others to zero.
func (c *schur) expand(pool *parallel.Pool, dst, rhs []float64) {
	c.dst, c.rhs = dst, rhs
	pool.Range(len(c.inverse), c.expandTask)
}

func (c *schur) expandSpan(lo, hi int) {
	rows := c.dst[len(c.inverse):]
	for j := lo; j < hi; j++ {
		if c.dst[j] = 0; c.inverse[j] != 0 {
			c.dst[j] = c.inverse[j] * (c.rhs[j] - rowDot(c.kt, j, rows))
		}
	}
}

// work returns the entries that assemble, and that reduce and expand together, read.
func (c *schur) work() (assembly, solve float64) {
	for j, kept := range c.kept {
		if length := float64(c.kt.Start[j+1] - c.kt.Start[j]); !kept {
			assembly += length * (length + 1) / 2
		}
	}
	return assembly + float64(len(c.s.Value)), 2 * float64(len(c.k.Value)+len(c.kept))
}
