package ldl

import "github.com/sparseopt/sparseopt/parallel"

const (
	// A solve shares a supernode of the trunk if it has minSharedCells below its top.
	minSharedCells = 1 << 14
	// The rows of a shared supernode are summed in solveSlices slices, whatever the pool.
	solveSlices = 4
)

// solver is the scratch space of a solve.
type solver struct {
	work     []float64   // the permuted vector
	spills   [][]float64 // each thread's sums on the trunk, zero between batches
	parcels  [][]float64 // each batch's sums on its outer rows
	partials [solveSlices][maxWidth]float64
	dst, rhs []float64

	forwardTask, backwardTask, forwardSliceTask, backwardSliceTask func(int)
}

func (f *Factor) prepareSolver() {
	f.work = make([]float64, len(f.order))
	for _, b := range f.batches {
		f.parcels = append(f.parcels, make([]float64, len(b.outer)))
	}
	f.forwardTask, f.backwardTask = f.forwardBatches, f.backwardBatches
	f.forwardSliceTask, f.backwardSliceTask = f.forwardSlice, f.backwardSlice
}

func (f *Factor) reserveSpills(pool *parallel.Pool) {
	for len(f.spills) < min(pool.Threads(), len(f.batches)) {
		f.spills = append(f.spills, make([]float64, f.trunk.wide.size()))
	}
}

// Solve sets dst to the solution of LDLᵀx = rhs. The two may be one slice. The
// bits do not depend on the pool. It allocates nothing, unless the pool is larger
// than any that the factor has met.
func (f *Factor) Solve(pool *parallel.Pool, dst, rhs []float64) {
	f.reserveSpills(pool)
	f.dst, f.rhs = dst, rhs
	f.fetch(f.trunk.wide)
	f.runBatches(pool, f.forwardTask)
	for i, parcel := range f.parcels {
		for k, row := range f.batches[i].outer {
			f.work[row] += parcel[k]
		}
	}
	for f.node = f.trunk.nodes.first; f.node < f.trunk.nodes.end; f.node++ {
		s := &f.nodes[f.node]
		f.forwardTop(s)
		if isSliced(s) {
			pool.Run(solveSlices, f.forwardSliceTask)
		} else {
			f.forwardRows(s, int(s.width), int(s.height), f.work, 0)
		}
	}
	for f.node = f.trunk.nodes.end - 1; f.node >= f.trunk.nodes.first; f.node-- {
		if s := &f.nodes[f.node]; isSliced(s) {
			f.backwardSliced(pool, s)
		} else {
			f.backward(s)
		}
	}
	f.runBatches(pool, f.backwardTask)
	f.dst, f.rhs = nil, nil
}

func (f *Factor) fetch(columns span) {
	x, rhs := f.work[columns.first:columns.end], f.rhs
	for k, original := range f.order[columns.first:columns.end] {
		x[k] = rhs[original]
	}
}

func (f *Factor) forwardBatches(thread int) {
	spill, trunk := f.spills[thread], f.trunk.wide.first
	for i, more := f.nextBatch(); more; i, more = f.nextBatch() {
		b := &f.batches[i]
		f.fetch(b.thin)
		f.fetch(b.wide)
		f.forwardThin(b.thin, spill)
		for node := b.nodes.first; node < b.nodes.end; node++ {
			s := &f.nodes[node]
			rows, inner := f.rowsOf(s), int(s.height)
			for rows[inner-1] >= trunk {
				inner--
			}
			f.forwardTop(s)
			f.forwardRows(s, int(s.width), inner, f.work, 0)
			if inner < len(rows) {
				f.forwardRows(s, inner, len(rows), spill, trunk)
			}
		}
		for k, row := range b.outer {
			f.parcels[i][k], spill[row-trunk] = spill[row-trunk], 0
		}
	}
}

func (f *Factor) backwardBatches(int) {
	for i, more := f.nextBatch(); more; i, more = f.nextBatch() {
		b := &f.batches[i]
		for node := b.nodes.end - 1; node >= b.nodes.first; node-- {
			f.backward(&f.nodes[node])
		}
		f.backwardThin(b.thin)
	}
}

func (f *Factor) backward(s *supernode) {
	own := f.divide(s)
	f.backwardRows(s, int(s.width), int(s.height), own)
	f.backwardTop(s)
}

func isSliced(s *supernode) bool { return int(s.height-s.width)*int(s.width) >= minSharedCells }

func (s *supernode) slice(i int) (lo, hi int) {
	width, below := int(s.width), int(s.height-s.width)
	return width + below*i/solveSlices, width + below*(i+1)/solveSlices
}

func (f *Factor) forwardSlice(i int) {
	s := &f.nodes[f.node]
	lo, hi := s.slice(i)
	f.forwardRows(s, lo, hi, f.work, 0)
}

func (f *Factor) backwardSlice(i int) {
	s := &f.nodes[f.node]
	lo, hi := s.slice(i)
	clear(f.partials[i][:s.width])
	f.backwardRows(s, lo, hi, f.partials[i][:s.width])
}

func (f *Factor) backwardSliced(pool *parallel.Pool, s *supernode) {
	pool.Run(solveSlices, f.backwardSliceTask)
	own := f.divide(s)
	for i := range f.partials {
		for j := range own {
			own[j] += f.partials[i][j]
		}
	}
	f.backwardTop(s)
}
