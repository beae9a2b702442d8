package model

import "github.com/sparseopt/sparseopt/internal/linalg/stored"

// A Cone is a quadratic inequality like ‖y‖² ≤ t² with t ≥ 0. Its function is not
// convex, and has no slope in t at zero, but the logarithm of its slack is concave.
type Cone struct {
	Quad      *Quadratic
	Axis      int     // the place of t in the support
	Curvature float64 // in t, which is negative
}

// Cones lists the nonconvex inequalities whose stored matrix has one negative entry on its
// diagonal, alone in its row, for a variable that cannot be negative. It is for one rank.
func (m *Model) Cones() (cones []Cone) {
	for j := range m.Quads {
		quad := &m.Quads[j]
		matrix, ok := quad.Q.(stored.Matrix)
		if !ok || !quad.Nonconvex || quad.Equality || m.Box == nil {
			continue
		}
		cone, axes, coupled := Cone{Quad: quad}, 0, make([]bool, quad.Size())
		matrix.Entries(func(i, j int, v float64) {
			if i != j && v != 0 {
				coupled[i], coupled[j] = true, true
			} else if v < 0 {
				cone.Axis, cone.Curvature, axes = i, v, axes+1
			}
		})
		if axes == 1 && !coupled[cone.Axis] && m.Box.Lower.At(quad.Variable(cone.Axis)) >= 0 {
			cones = append(cones, cone)
		}
	}
	return cones
}
