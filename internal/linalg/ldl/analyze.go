// Package ldl factors sparse symmetric matrices as LDLᵀ with a diagonal D and a
// pivot order fixed by the pattern alone. Every order is valid for a
// quasi-definite matrix; other matrices may meet a zero pivot.
package ldl

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/parallel"
)

// Entry adds Value to the cell (Row, Col) and, off the diagonal, to its mirror.
type Entry struct {
	Row, Col int32
	Value    float64
}

// ErrOverBudget reports that the factor would hold more numbers than allowed.
var ErrOverBudget = errors.New("the sparse factor would pass its budget on fill")

// Analysis is the pivot order and the layout of the factor for one pattern. It
// is read-only, and safe for concurrent use.
//
// The thin columns come first, then the supernodes of the batches, and last
// those of the trunk.
type Analysis struct {
	order []int32 // the original index of each pivot
	schedule

	thinStart []uint32 // of each thin column in rows and values, without its diagonal
	nodes     []supernode
	rows      []int32

	updates     lists[update] // of each supernode, by other supernodes
	thinUpdates lists[int32]  // the thin columns that update each supernode
	slots       lists[slot]   // the entries of each column

	fill  int
	flops float64
}

// Analyze orders an n×n pattern and lays out its factor, without allocating it.
// The values of the entries are ignored and the diagonal is always present. It
// returns ErrOverBudget if Fill would pass maxFill or, for a large pattern, as
// soon as a forecast is well past it. The result does not depend on the pool.
func Analyze(ctx context.Context, pool *parallel.Pool, n int, entries []Entry, maxFill int) (*Analysis, error) {
	if n > maxFill || n > math.MaxInt32/2 || len(entries) > math.MaxInt32 {
		return nil, ErrOverBudget
	}
	for _, e := range entries {
		if min(e.Row, e.Col) < 0 || int(max(e.Row, e.Col)) >= n {
			return nil, fmt.Errorf("ldl: entry (%d, %d) is outside a matrix of order %d", e.Row, e.Col, n)
		}
	}
	if n < largeOrder {
		pool = nil
	}
	g, err := newGraph(ctx, pool, n, entries)
	if err != nil {
		return nil, err
	}
	if n+len(g.adjacent)/2 > maxFill {
		return nil, ErrOverBudget
	}
	t, err := chooseOrder(ctx, pool, g, maxFill)
	if err != nil {
		return nil, err
	}
	if t.nonzeros > maxFill {
		return nil, ErrOverBudget
	}
	return layOut(ctx, pool, t, entries, maxFill)
}

// Fill returns how many numbers the factor stores, padding included.
func (a *Analysis) Fill() int { return a.fill }

// Flops returns the floating-point operations of one factorisation.
func (a *Analysis) Flops() float64 { return a.flops }
