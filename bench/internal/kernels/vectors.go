package kernels

import (
	"context"
	"fmt"

	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/parallel"
)

// operands is one span of each of the vectors that a kernel may use. They start
// with entries in [-1, 1).
type operands [10][]float64

// A vectorKernel makes the given number of passes over memory: one for each
// vector that it reads, and one for each that it writes.
type vectorKernel struct {
	name   string
	passes int
	run    func(v operands)
}

var vectorKernels = []vectorKernel{
	{"dot", 2, func(v operands) { kernel.Dot(v[0], v[1]) }},
	{"axpy", 3, func(v operands) { kernel.Axpy(v[0], 0.5, v[1]) }},
	{"multiply-add", 4, func(v operands) { kernel.MulAdd(v[0], v[1], v[2]) }},
	{"fused trial step", 7, func(v operands) { fused.Trial(v.frame(), 1, 0.5) }},
	{"fused move", 5, func(v operands) { fused.Move(v.frame(), 0.5) }},
	{"fused measure", 9, func(v operands) { fused.Measure(v.frame(), v[6], 1, v[7], v[8]) }},
}

func (v *operands) frame() *fused.Frame {
	return &fused.Frame{X: v[0], Lower: v[1], Upper: v[2], Gradient: v[3], Inverse: v[4], Step: v[5]}
}

// triad is the yardstick for memory bandwidth.
var triad = vectorKernel{"triad", 3, func(v operands) {
	dst, x, y := v[0], v[1][:len(v[0])], v[2][:len(v[0])]
	for i := range dst {
		dst[i] = x[i] + 0.5*y[i]
	}
}}

func newOperands(n int) *operands {
	var v operands
	for k := range v {
		v[k] = lanczos.Start(nil, uint64(k), n)
	}
	return &v
}

// sweep returns a function that runs the kernel over the whole of v.
func (k vectorKernel) sweep(pool *parallel.Pool, v *operands) func() {
	task := func(lo, hi int) {
		var spans operands
		for i := range spans {
			spans[i] = v[i][lo:hi]
		}
		k.run(spans)
	}
	return func() { pool.Range(len(v[0]), task) }
}

// rate returns bytes a second, given the time of a sweep over length n.
func (k vectorKernel) rate(n int, seconds float64) float64 { return float64(8*k.passes*n) / seconds }

func (b *bench) vectors(ctx context.Context) (*table, error) {
	t := &table{title: fmt.Sprintf("Vector kernels at length %d on %d threads", b.rows, b.many.Threads())}
	t.addf("kernel\tms\tGB/s\ttriad GB/s\tof triad\tvs 1 thread")
	for _, k := range vectorKernels {
		v := newOperands(b.rows)
		seconds, err := race(ctx, b.rounds, k.sweep(b.many, v), k.sweep(b.one, v), triad.sweep(b.many, v))
		if err != nil {
			return nil, err
		}
		rate, limit := k.rate(b.rows, seconds[0]), triad.rate(b.rows, seconds[2])
		t.addf("%s\t%.3f\t%.1f\t%.1f\t%.0f%%\t%.2fx",
			k.name, 1e3*seconds[0], rate/1e9, limit/1e9, 100*rate/limit, seconds[1]/seconds[0])
	}
	return t, nil
}
