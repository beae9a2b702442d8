package model

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/operator"
)

// Probes is the number of random products that estimate a sum of squares when
// the entries are hidden. The estimate is usually within a factor of two.
const Probes = 16

// firstProbeSeed keeps the probes apart from the start vectors of Lanczos.
const firstProbeSeed = 100

// Squares sets dst[i] to Σⱼ Mᵢⱼ² x[j]², exactly if op shows its entries.
func (e *Evaluator) Squares(op operator.Operator, dst, x []float64) {
	matrix, ok := op.(stored.Squarer)
	if !ok {
		e.ProbeSquares(func(dst, x []float64) { op.Apply(e.Pool, dst, x) }, dst, x)
		return
	}
	squared := make([]float64, len(x))
	e.Space.Mul(squared, x, x)
	matrix.ApplySquares(e.Pool, dst, squared)
}

// ProbeSquares estimates Squares for the linear map apply. Under random signs
// the cross terms of (Mx)ᵢ² vanish in the mean.
func (e *Evaluator) ProbeSquares(apply func(dst, x []float64), dst, x []float64) {
	clear(dst)
	product := make([]float64, len(dst))
	for probe := range Probes {
		apply(product, e.WithRandomSigns(x, probe))
		for i, v := range product {
			dst[i] += v * v / Probes
		}
	}
}

// WithRandomSigns returns a copy of x with the signs of the numbered probe.
func (e *Evaluator) WithRandomSigns(x []float64, probe int) []float64 {
	signed := lanczos.Start(e.Pool, uint64(firstProbeSeed+probe), len(x))
	for j, v := range x {
		signed[j] = math.Copysign(v, signed[j])
	}
	return signed
}

// StoredGramDiagonal sets dst[j] to Σᵢ weights[i] Kᵢⱼ² over the linear rows whose
// entries are stored.
func (e *Evaluator) StoredGramDiagonal(dst, weights []float64) {
	empty := true
	for _, b := range e.Model.Blocks {
		switch matrix, ok := b.Op.(stored.Squarer); {
		case !ok:
		case empty:
			matrix.ApplySquaresT(e.Pool, dst, weights[b.From:b.To])
			empty = false
		default:
			matrix.ApplySquaresT(e.Pool, e.partial, weights[b.From:b.To])
			e.Space.Axpy(dst, 1, e.partial)
		}
	}
	if empty {
		clear(dst)
	}
}
