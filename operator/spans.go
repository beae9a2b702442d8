package operator

import (
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
)

// A spanFunc fills dst[lo:hi].
type spanFunc = func(dst, x []float64, lo, hi int)

// A spanLoop holds the arguments of one parallel loop, since a closure over
// them would be allocated.
type spanLoop struct {
	task   func(shard int)
	fill   spanFunc
	dst, x []float64
	span   int
}

var spanLoops reuse.List[spanLoop]

func (l *spanLoop) run(shard int) {
	lo := shard * l.span
	l.fill(l.dst, l.x, lo, min(lo+l.span, len(l.dst)))
}

// fillSpans calls fill on spans of the given length that together cover dst.
func fillSpans(pool *parallel.Pool, span int, fill spanFunc, dst, x []float64) {
	if len(dst) == 0 {
		return
	}
	if len(dst) <= span {
		fill(dst, x, 0, len(dst))
		return
	}
	l := spanLoops.Get()
	if l.task == nil {
		l.task = l.run
	}
	l.fill, l.dst, l.x, l.span = fill, dst, x, span
	pool.Run((len(dst)+span-1)/span, l.task)
	*l = spanLoop{task: l.task}
	spanLoops.Put(l)
}

// add adds x to dst.
func add(pool *parallel.Pool, dst, x []float64) {
	fillSpans(pool, parallel.MaxSpan, func(dst, x []float64, lo, hi int) { kernel.Axpy(dst[lo:hi], 1, x[lo:hi]) }, dst, x)
}

// scaler returns a spanFunc that multiplies dst by alpha.
func scaler(alpha float64) spanFunc {
	return func(dst, _ []float64, lo, hi int) {
		span := dst[lo:hi]
		for i := range span {
			span[i] *= alpha
		}
	}
}
