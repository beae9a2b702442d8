package model

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
)

// WithoutObjective returns the model with the same constraints and g = 0.
func (m *Model) WithoutObjective() *Model {
	bare := *m
	bare.Q, bare.Function, bare.C = nil, nil, make([]float64, m.N)
	if domain, ok := m.Prox.(prox.Domain); ok {
		bare.Prox = domain.Indicator(m.N)
		bare.Box, _ = bare.Prox.(*prox.Separable)
	}
	return &bare
}

// WithoutCurvedRows returns the model with only the linear rows, which keep their numbers.
func (m *Model) WithoutCurvedRows() *Model {
	linear := *m
	linear.Lo, linear.Hi, linear.Closures, linear.Quads = m.Lo[:m.EndLinear], m.Hi[:m.EndLinear], nil, nil
	linear.EndConvex, linear.EndClosures, linear.supportLength = m.EndLinear, m.EndLinear, 0
	linear.classify()
	return &linear
}

// Relaxed returns the model with open sides on the rows that may not be convex.
func (m *Model) Relaxed() *Model {
	if !m.HasNonconvexRows {
		return m
	}
	relaxed := *m
	relaxed.Lo, relaxed.Hi = slices.Clone(m.Lo), slices.Clone(m.Hi)
	for i := range relaxed.Lo {
		if !m.IsConvex(i) {
			relaxed.Lo[i], relaxed.Hi[i] = math.Inf(-1), math.Inf(1)
		}
	}
	relaxed.classify()
	return &relaxed
}

// RecessionCone returns the model, with no objective, of the directions d that
// no bound, linear row or linear part of a quadratic row ever stops, and on
// which each of nullOf vanishes. m must have a Box and no closure rows.
func (m *Model) RecessionCone(nullOf []operator.Operator) *Model {
	toOrigin := func(bound float64) float64 {
		if vec.Finite(bound) {
			return 0
		}
		return bound
	}
	cone := m.WithoutObjective()
	cone.Lo, cone.Hi, cone.Blocks = nil, nil, slices.Clone(m.Blocks)
	for i := range m.EndLinear {
		cone.addRow(toOrigin(m.Lo[i]), toOrigin(m.Hi[i]))
	}
	for _, op := range nullOf {
		rows, _ := op.Dims()
		cone.Blocks = append(cone.Blocks, Block{"", op, cone.Rows(), cone.Rows() + rows})
		for range rows {
			cone.addRow(0, 0)
		}
	}
	cone.EndLinear, cone.EndConvex, cone.EndClosures, cone.Quads = cone.Rows(), cone.Rows(), cone.Rows(), slices.Clone(m.Quads)
	for j := range cone.Quads {
		cone.Quads[j].Q, cone.Quads[j].D, cone.Quads[j].Row = nil, 0, cone.Rows()
		cone.addRow(m.Lo[m.Quads[j].Row], 0)
	}
	lower, upper := make([]float64, m.N), make([]float64, m.N)
	for j := range lower {
		lower[j], upper[j] = toOrigin(m.Box.Lower.At(j)), toOrigin(m.Box.Upper.At(j))
	}
	cone.Box.Lower, cone.Box.Upper = vec.NewField(lower), vec.NewField(upper)
	cone.classify()
	return cone
}
