package matrix

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
)

// A part is some of the entries of a strip, stored to suit one kernel. Its rows
// count from the strip's first, and dst is the strip's span of the product.
type part interface {
	addProduct(dst, x []float64)
	addSquaresProduct(dst, x []float64)
	entries(visit func(i, j int, v float64))
	bytes() int
}

// A strip is the work of one task: the rows [lo, hi).
type strip struct {
	lo, hi int
	parts  []part
}

// strips is the general layout.
type strips struct {
	all  []strip
	idle reuse.List[sweep]
}

// A remainder is the entries of a strip that no part has taken yet.
type remainder = source[int32]

// A workspace is the scratch memory for building one strip at a time.
type workspace struct {
	rest   remainder
	floats []float64
	counts []uint32
	codes  []uint8
}

func newStrips[I index](pool *parallel.Pool, s *source[I]) *strips {
	all := cut(s)
	var workspaces reuse.List[workspace]
	pool.Run(len(all), func(k int) {
		w, t := workspaces.Get(), &all[k]
		defer workspaces.Put(w)
		for _, p := range [...]part{takeRuns(w, s, t.lo, t.hi), takeStencils(w), takeDiagonals(w), takeLongRows(w), takeScattered(w)} {
			if p != nil {
				t.parts = append(t.parts, p)
			}
		}
	})
	return &strips{all: all}
}

// zeroed returns n zeros, in buffer if it has room.
func zeroed[T int | uint32 | float64](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}

func (t *strip) multiply(dst, x []float64, squares bool) {
	dst = dst[t.lo:t.hi]
	clear(dst)
	for _, p := range t.parts {
		if squares {
			p.addSquaresProduct(dst, x)
		} else {
			p.addProduct(dst, x)
		}
	}
}

// A sweep holds the arguments of one product, since a closure over them would
// be allocated.
type sweep struct {
	task    func(task int)
	all     []strip
	order   order
	dst, x  []float64
	squares bool
}

func (w *sweep) run(task int) { w.all[w.order.shard(task)].multiply(w.dst, w.x, w.squares) }

func (s *strips) multiply(pool *parallel.Pool, dst, x []float64, squares bool) {
	if len(s.all) == 1 {
		s.all[0].multiply(dst, x, squares)
		return
	}
	w := s.idle.Get()
	if w.task == nil {
		w.task, w.all = w.run, s.all
	}
	w.order = order{len(s.all), pool.Threads(), !w.order.backwards}
	w.dst, w.x, w.squares = dst, x, squares
	pool.Run(len(s.all), w.task)
	w.dst, w.x = nil, nil
	s.idle.Put(w)
}

func (s *strips) entries(visit func(i, j int, v float64)) {
	for _, t := range s.all {
		for _, p := range t.parts {
			p.entries(func(i, j int, v float64) { visit(t.lo+i, j, v) })
		}
	}
}

func (s *strips) bytes() (total int) {
	for _, t := range s.all {
		for _, p := range t.parts {
			total += p.bytes()
		}
	}
	return total
}
