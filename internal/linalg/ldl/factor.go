package ldl

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"github.com/sparseopt/sparseopt/parallel"
)

// ErrBadPivot reports a pivot that is zero or not finite.
var ErrBadPivot = errors.New("ldl: a pivot is zero or not finite")

// Factor holds L and D for matrices of one pattern. One goroutine at a time may
// use it.
type Factor struct {
	*Analysis
	values  []float64
	pivots  []float64
	workers []*worker
	work    []float64 // the permuted vector of a solve
}

// NewFactor allocates the factor.
func (a *Analysis) NewFactor() *Factor {
	n := len(a.order)
	return &Factor{Analysis: a, values: make([]float64, a.fill), pivots: make([]float64, n), work: make([]float64, n)}
}

func (f *Factor) block(s *supernode) []float64 {
	return f.values[s.valueStart : s.valueStart+int(s.height)*int(s.width)]
}

// Factorize factors diag(diagonal) plus the entries, which must be those that
// were analysed, in the same order, with any values. The bits of the result do
// not depend on the pool. After an error the factor must not be used to solve.
func (f *Factor) Factorize(ctx context.Context, pool *parallel.Pool, diagonal []float64, entries []Entry) error {
	f.load(pool, diagonal, entries)
	threads := pool.Threads()
	for len(f.workers) < threads {
		f.workers = append(f.workers, newWorker(f))
	}
	var claimed atomic.Int64
	var failed atomic.Bool
	batches := f.schedule.batches
	pool.Run(min(threads, len(batches)), func(thread int) {
		for !failed.Load() && ctx.Err() == nil {
			next := int(claimed.Add(1)) - 1
			if next >= len(batches) {
				return
			}
			for node := batches[next].first; node < batches[next].end; node++ {
				if !f.workers[thread].factorNode(node) {
					failed.Store(true)
					return
				}
			}
		}
	})
	ok := !failed.Load()
	for i, t := range f.schedule.trunk {
		if !ok || (t.shared || i%256 == 0) && ctx.Err() != nil {
			break
		}
		if t.shared && threads > 1 {
			ok = f.factorShared(pool, t.node)
		} else {
			ok = f.workers[0].factorNode(t.node)
		}
	}
	if !ok {
		return ErrBadPivot
	}
	return ctx.Err()
}

func (f *Factor) load(pool *parallel.Pool, diagonal []float64, entries []Entry) {
	pool.Range(len(f.values), func(lo, hi int) { clear(f.values[lo:hi]) })
	for i := range f.nodes {
		s := &f.nodes[i]
		for j, original := range f.order[s.first : s.first+s.width] {
			f.values[s.valueStart+j*int(s.width+1)] = diagonal[original]
		}
	}
	for k, cell := range f.cells {
		f.values[cell] += entries[k].Value
	}
}

// factorShared splits a supernode's rows between threads. The arithmetic on a
// cell is the same wherever the cuts fall.
func (f *Factor) factorShared(pool *parallel.Pool, node int32) bool {
	s := &f.nodes[node]
	width, height := int(s.width), int(s.height)
	parts := min(pool.Threads(), height/32)
	pool.Run(parts, func(part int) {
		f.workers[part].applyUpdates(node, height*part/parts, height*(part+1)/parts)
	})
	if !f.workers[0].factorDiagonal(s) {
		return false
	}
	below := height - width
	pool.Run(parts, func(part int) {
		f.workers[part].solveRows(s, width+below*part/parts, width+below*(part+1)/parts)
	})
	return true
}

// Negatives returns the number of negative pivots, which is the number of
// negative eigenvalues. All the others are positive.
func (f *Factor) Negatives() int {
	count := 0
	for _, pivot := range f.pivots {
		if pivot < 0 {
			count++
		}
	}
	return count
}

func usable(pivot float64) bool {
	size := math.Abs(pivot)
	return size > 1e-300 && size <= math.MaxFloat64
}
