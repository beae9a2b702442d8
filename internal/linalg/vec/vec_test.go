package vec

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/parallel"
)

func TestSpaceAgreesWithPlainLoops(t *testing.T) {
	pool := parallel.NewPool(3)
	defer pool.Close()
	s := NewSpace(pool)
	for _, n := range []int{0, 1, 37, parallel.MaxSpan, 3*parallel.MaxSpan + 5} {
		x, y, w := make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range n {
			x[i], y[i], w[i] = math.Sin(float64(i)), math.Cos(float64(3*i)), float64(1+i%7)
		}
		for name, c := range map[string]struct {
			run  func(dst []float64)
			want func(i int) float64
		}{
			"Copy":          {func(dst []float64) { s.Copy(dst, x) }, func(i int) float64 { return x[i] }},
			"Axpy":          {func(dst []float64) { s.Axpy(dst, 3, x) }, func(i int) float64 { return w[i] + 3*x[i] }},
			"Mul":           {func(dst []float64) { s.Mul(dst, dst, y) }, func(i int) float64 { return w[i] * y[i] }},
			"Extrapolate":   {func(dst []float64) { s.Extrapolate(dst, 3, x, y) }, func(i int) float64 { return 4*x[i] - 3*y[i] }},
			"AddDifference": {func(dst []float64) { s.AddDifference(dst, 3, x, y, w) }, func(i int) float64 { return w[i] + 3*(x[i]-y[i])/w[i] }},
		} {
			dst := slices.Clone(w)
			c.run(dst)
			for i, got := range dst {
				if !(math.Abs(got-c.want(i)) <= 1e-14) {
					t.Fatalf("%s, n = %d: entry %d is %v, want %v", name, n, i, got, c.want(i))
				}
			}
		}
		apart := floats.SubTo(make([]float64, n), x, y)
		// ‖x‖²/2 has the gradient x, and w lies on the line from 2x − w through x.
		rise := s.PredictQuadratic(make([]float64, n), w, 1, x, x, floats.AddScaledTo(make([]float64, n), x, -1, floats.SubTo(make([]float64, n), w, x)))
		got := []float64{s.Dot(x, y), s.SquaredDistance(x, nil, nil), s.SquaredDistance(x, y, w), rise}
		want := []float64{floats.Dot(x, y), floats.Dot(x, x), floats.Dot(apart, floats.DivTo(make([]float64, n), apart, w))}
		want = append(want, (floats.Dot(w, w)-floats.Dot(x, x))/2)
		if !floats.EqualApprox(got, want, 1e-11) {
			t.Errorf("n = %d: the sums are %v, want %v", n, got, want)
		}
	}
}

func TestAFieldReadsBackItsValues(t *testing.T) {
	const n = 2*parallel.MaxSpan + 3
	constant := slices.Repeat([]float64{2}, n)
	for _, values := range [][]float64{constant, append(constant[1:], 5)} {
		f := NewField(values)
		if lo := n - parallel.MaxSpan; f.At(n-1) != values[n-1] || !slices.Equal(f.Span(lo, n), values[lo:]) {
			t.Errorf("a field that ends in %v reads back otherwise", values[n-1])
		}
	}
}
