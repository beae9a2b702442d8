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
	// Repair says which pivots Factorize replaces.
	Repair Repair

	repairs [2]atomic.Int64 // of the positive and of the negative diagonal entries
	values  []float64
	pivots  []float64
	workers []*worker
	solver

	// The arguments of the tasks.
	ctx      context.Context
	diagonal []float64
	entries  []Entry
	node     int32 // the supernode that threads share
	parts    int
	claimed  atomic.Int64 // batches taken so far
	failed   atomic.Bool

	factorTask, updateTask, rowsTask func(int)
}

// NewFactor allocates the factor.
func (a *Analysis) NewFactor() *Factor {
	f := &Factor{Analysis: a, values: make([]float64, a.fill-int(a.thinCount())), pivots: make([]float64, len(a.order))}
	f.factorTask, f.updateTask, f.rowsTask = f.factorBatches, f.updatePart, f.solvePart
	f.prepareSolver()
	return f
}

func (f *Factor) block(s *supernode) []float64 {
	return f.values[s.valueStart : s.valueStart+int(s.height)*int(s.width)]
}

// Factorize factors diag(diagonal) plus the entries, which must be those that
// were analysed, in the same order, with any values. The bits of the result do
// not depend on the pool. After an error the factor must not be used to solve.
func (f *Factor) Factorize(ctx context.Context, pool *parallel.Pool, diagonal []float64, entries []Entry) error {
	if len(diagonal) != len(f.order) || len(entries) != len(f.slots.items) {
		return errors.New("ldl: the matrix is not the one that was analysed")
	}
	f.ctx, f.diagonal, f.entries = ctx, diagonal, entries
	for len(f.workers) < pool.Threads() {
		f.workers = append(f.workers, newWorker(f))
	}
	for _, w := range f.workers {
		w.panel.depth = 0 // a cancelled call may have left some
	}
	f.reserveSpills(pool)
	f.failed.Store(false)
	f.repairs[0].Store(0)
	f.repairs[1].Store(0)
	f.runBatches(pool, f.factorTask)
	ok := !f.failed.Load()
	for node := f.trunk.nodes.first; ok && node < f.trunk.nodes.end; node++ {
		ok = ctx.Err() == nil && f.factorShared(pool, node)
	}
	f.ctx, f.diagonal, f.entries = nil, nil, nil
	if err := ctx.Err(); err != nil || ok {
		return err
	}
	return ErrBadPivot
}

// runBatches runs a task that takes its batches from nextBatch.
func (f *Factor) runBatches(pool *parallel.Pool, task func(thread int)) {
	f.claimed.Store(0)
	pool.Run(min(pool.Threads(), len(f.batches)), task)
}

func (f *Factor) nextBatch() (index int, ok bool) {
	if turn := int(f.claimed.Add(1)) - 1; turn < len(f.turns) {
		return f.turns[turn], true
	}
	return 0, false
}

func (f *Factor) factorBatches(thread int) {
	for i, more := f.nextBatch(); more && !f.failed.Load(); i, more = f.nextBatch() {
		b := &f.batches[i]
		ok := f.factorThin(b.thin)
		for node := b.nodes.first; ok && node < b.nodes.end; node++ {
			ok = f.ctx.Err() == nil && f.workers[thread].factorNode(node)
		}
		if !ok {
			f.failed.Store(true)
		}
	}
}

func (f *Factor) loadNode(s *supernode) {
	block := f.block(s)
	clear(block)
	for j, original := range f.order[s.first : s.first+s.width] {
		block[j*int(s.width+1)] = f.diagonal[original]
	}
	for _, slot := range f.slots.items[f.slots.start[s.first]:f.slots.start[s.first+s.width]] {
		block[slot.offset] += f.entries[slot.entry].Value
	}
}

// factorShared splits a supernode's rows between threads, if that pays. The
// arithmetic on a cell is the same wherever the cuts fall.
func (f *Factor) factorShared(pool *parallel.Pool, node int32) bool {
	s := &f.nodes[node]
	f.node, f.parts = node, min(pool.Threads(), int(s.height)/minSharedRows)
	if f.parts <= 1 || !f.worthSharing(node) {
		return f.workers[0].factorNode(node)
	}
	f.loadNode(s)
	pool.Run(f.parts, f.updateTask)
	if !f.workers[0].factorDiagonal(s) {
		return false
	}
	pool.Run(f.parts, f.rowsTask)
	return true
}

func (f *Factor) worthSharing(node int32) bool {
	s := &f.nodes[node]
	work := float64(s.height)*columnWork(s.width) + float64(len(f.thinUpdates.of(node)))*columnWork(1)
	for _, u := range f.updates.of(node) {
		source := &f.nodes[u.source]
		work += float64(source.height-u.first) * float64(u.count) * float64(source.width+entryWork)
	}
	return work > minSharedWork
}

// updatePart cuts the rows by area, since the top of a supernode is a triangle.
func (f *Factor) updatePart(part int) {
	s := &f.nodes[f.node]
	width, height := float64(s.width), float64(s.height)
	cut := func(part int) int {
		if part == f.parts {
			return int(s.height)
		}
		area := (height - width/2) * width * float64(part) / float64(f.parts)
		if area < width*width/2 {
			return int(math.Sqrt(2 * area))
		}
		return int(area/width + width/2)
	}
	f.workers[part].applyUpdates(f.node, cut(part), cut(part+1))
}

func (f *Factor) solvePart(part int) {
	s := &f.nodes[f.node]
	width, below := int(s.width), int(s.height-s.width)
	f.workers[part].solveRows(s, width+below*part/f.parts, width+below*(part+1)/f.parts)
}
