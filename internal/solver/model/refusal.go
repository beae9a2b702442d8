package model

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
)

// A Refusal is a fault in the input. It reaches the user as a hiapem.InputError.
type Refusal struct{ Field, Reason string }

func (r *Refusal) Error() string { return r.Field + ": " + r.Reason }

// Refuse returns a Refusal of the named part.
func Refuse(field, format string, args ...any) error {
	return &Refusal{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// CheckVector refuses a vector that has another length or is not finite.
func CheckVector(name string, v []float64, length int) error {
	if len(v) != length {
		return Refuse(name, "it has %d entries where %d are needed", len(v), length)
	}
	if i := vec.FirstNotFinite(v); i >= 0 {
		return Refuse(name, "it holds %v at index %d", v[i], i)
	}
	return nil
}

// checkProducts refuses an operator that was built without one of its closures.
func checkProducts(name string, op operator.Operator) error {
	if broken, ok := op.(interface{ Defect() error }); ok {
		return Refuse(name, "%v", broken.Defect())
	}
	return nil
}

// CheckStart names the part of the problem that is not finite at an evaluated start.
func (e *Evaluator) CheckStart(p Point) error {
	m := e.Model
	var err error
	vector := func(field, what string, offset int, values []float64) {
		if i := vec.FirstNotFinite(values); i >= 0 && err == nil {
			err = Refuse(field, "at the start point, %s is %v at index %d", what, values[i], offset+i)
		}
	}
	number := func(field string, value float64) {
		if !vec.Finite(value) && err == nil {
			err = Refuse(field, "at the start point, its value is %v", value)
		}
	}
	number("Prox", m.Prox.Value(p.X))
	vector("Prox", "its map", m.Offset, p.X)
	objective := "Objective"
	if m.Function == nil {
		objective = "Q"
	}
	vector(objective, "its gradient", m.Offset, p.Grad)
	number(objective, *p.Value)
	for _, b := range m.Blocks {
		vector(b.Name, "its product", 0, p.Rows[b.From:b.To])
		if _, shown := b.Op.(stored.Squarer); !shown {
			columnSums := make([]float64, m.N)
			b.Op.ApplyT(e.Pool, columnSums, vec.Ones(b.To-b.From))
			vector(b.Name, "its transposed product", m.Offset, columnSums)
		}
	}
	for _, quad := range m.Quads {
		number(quad.Name, p.Rows[quad.Row])
	}
	for _, c := range m.Closures {
		vector(c.Name+".Values", "its value", 0, p.Rows[c.From:c.To])
		c.JacobianT(e.partial, p.X, vec.Ones(c.To-c.From))
		vector(c.Name+".JacobianT", "its gradient", m.Offset, e.partial)
	}
	return m.World.Agree(err)
}

// asymmetry is the most by which yᵀQx and xᵀQy may differ, against the norms of
// the products. It leaves room for the rounding in sums of billions of terms.
const asymmetry = 1e-10

// CheckSymmetry refuses a Q, of the objective or of a row, that is not symmetric.
func (e *Evaluator) CheckSymmetry() error {
	if err := e.checkSymmetry("Q", e.CountedQ()); err != nil {
		return err
	}
	for _, quad := range e.Model.Quads {
		if err := e.checkSymmetry(quad.Name, quad.Q); err != nil {
			return err
		}
	}
	return nil
}

func (e *Evaluator) checkSymmetry(name string, op operator.Operator) error {
	if matrix, ok := op.(stored.Matrix); op == nil || ok && matrix.Symmetric() {
		return nil
	}
	n, _ := op.Dims()
	x, y, qx, qy := lanczos.Start(e.Pool, 1, n), lanczos.Start(e.Pool, 2, n), make([]float64, n), make([]float64, n)
	op.Apply(e.Pool, qx, x)
	op.Apply(e.Pool, qy, y)
	if math.Abs(e.Dot(y, qx)-e.Dot(x, qy)) > asymmetry*(e.Norm(qx)+e.Norm(qy)) {
		return Refuse(name, "the matrix is not symmetric; give both triangles, or use operator.Symmetric for (Q + Qᵀ)/2")
	}
	return nil
}
