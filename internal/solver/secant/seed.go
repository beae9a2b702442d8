package secant

import (
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/operator"
)

// A seed is a multiple of an operator that is about the inverse of the Hessian.
type seed struct {
	op           operator.Operator
	scale        float64
	masked, work []float64
}

// Seed makes Solve correct a multiple of op, in place of the diagonal.
func (m *Memory) Seed(op operator.Operator) {
	m.seed = &seed{op: op, scale: 1, masked: make([]float64, len(m.Inverse)), work: make([]float64, len(m.Inverse))}
}

// fit takes Oren and Spedicato's scale, over the variables that moved.
func (d *seed) fit(e *model.Evaluator, s, y []float64) {
	for j, step := range s {
		if d.masked[j] = 0; step != 0 {
			d.masked[j] = y[j]
		}
	}
	d.op.Apply(e.Pool, d.work, d.masked)
	if scale := e.Dot(s, y) / e.Dot(d.masked, d.work); scale > 0 && vec.Finite(scale) {
		d.scale = scale
	}
}

// apply replaces v by its product on the face.
func (d *seed) apply(e *model.Evaluator, v, free []float64) {
	d.op.Apply(e.Pool, d.work, v)
	if e.Space.Copy(v, d.work); free != nil {
		e.Space.Mul(v, v, free)
	}
	e.Space.Scale(v, d.scale)
}
