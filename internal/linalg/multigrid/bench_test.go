package multigrid

import (
	"math"
	"testing"

	"github.com/sparseopt/sparseopt/parallel"
)

// BenchmarkMillion also reports the factor by which a step of conjugate
// gradients cuts the residual.
func BenchmarkMillion(b *testing.B) {
	const side, digits, limit = 1000, 6, 100
	pool := parallel.NewPool(0)
	defer pool.Close()
	for _, f := range families {
		b.Run(f.name, func(b *testing.B) {
			var h Hierarchy
			p := f.build(side)
			apply, r := p.setUp(&h, pool), p.rhs()
			dst, iterations := p.solve(r, digits, limit, apply)
			b.Run("Setup", func(b *testing.B) {
				for b.Loop() {
					h.Setup(pool, p.off, p.diagonal)
				}
			})
			b.Run("Apply", func(b *testing.B) {
				for b.Loop() {
					apply(dst, r)
				}
				b.ReportMetric(math.Pow(10, -digits/float64(iterations)), "factor")
			})
		})
	}
}
