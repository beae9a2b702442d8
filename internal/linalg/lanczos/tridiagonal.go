package lanczos

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

var errTridiagonal = errors.New("the eigenvalues of the Lanczos matrix did not converge")

// A tridiagonal is the operator in the Lanczos basis. The last entry of below
// lies outside it, and is the length of the residual.
type tridiagonal struct {
	diagonal, below []float64
	scale           float64 // the largest magnitude of an entry
}

func (t *tridiagonal) extend(alpha, beta float64) {
	t.diagonal, t.below = append(t.diagonal, alpha), append(t.below, beta)
	t.scale = max(t.scale, math.Abs(alpha), beta)
}

func (t *tridiagonal) estimate() (Estimate, error) {
	n := len(t.diagonal)
	residual := t.below[n-1]
	if n == 1 {
		return Estimate{
			Least: t.diagonal[0], Greatest: t.diagonal[0], LeastError: residual, GreatestError: residual,
			Steps: 1, leastWeights: []float64{1},
		}, nil
	}
	values := t.relative(t.diagonal)
	if !(gonum.Implementation{}).Dsterf(n, values, t.relative(t.below[:n-1])) {
		return Estimate{}, errTridiagonal
	}
	least, greatest := t.extremeVector(values[0], 1), t.extremeVector(values[n-1], -1)
	if least == nil || greatest == nil {
		return Estimate{}, errTridiagonal
	}
	return Estimate{
		Least: t.scale * values[0], LeastError: residual * math.Abs(least[n-1]),
		Greatest: t.scale * values[n-1], GreatestError: residual * math.Abs(greatest[n-1]),
		Steps: n, leastWeights: least,
	}, nil
}

// relative returns entries in units of the scale, with negligible ones zeroed.
// gonum's Dsterf panics on a block so large or small that it must rescale it.
func (t *tridiagonal) relative(entries []float64) []float64 {
	out := make([]float64, len(entries))
	for i, v := range entries {
		if v /= t.scale; math.Abs(v) > 1e-50 {
			out[i] = v
		}
	}
	return out
}

// extremeVector returns the unit eigenvector of the least (sign 1) or greatest
// (sign -1) eigenvalue, given in units of the scale. It uses inverse iteration,
// which is linear in the order, with a shift just outside the spectrum.
func (t *tridiagonal) extremeVector(value, sign float64) []float64 {
	var lapack gonum.Implementation
	n := len(t.diagonal)
	d, e := make([]float64, n), make([]float64, n-1)
	for margin := 1e-14; margin < 1e-6; margin *= 10 {
		for i := range d {
			d[i] = sign*(t.diagonal[i]/t.scale-value) + margin
		}
		for i := range e {
			e[i] = sign * t.below[i] / t.scale
		}
		if !lapack.Dpttrf(n, d, e) {
			continue
		}
		// The eigenvector has these signs, so this start is never orthogonal to it.
		vector := make([]float64, n)
		for i, entry := 0, 1.0; i < n; i, entry = i+1, -sign*entry {
			vector[i] = entry
		}
		for range 3 {
			lapack.Dpttrs(n, 1, d, e, vector, 1)
			floats.Scale(1/math.Sqrt(kernel.Dot(vector, vector)), vector)
		}
		return vector
	}
	return nil
}
