package model

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
)

// WithoutObjective returns the model with the same constraints and g = 0.
func (m *Model) WithoutObjective() *Model {
	bare := *m
	bare.Q, bare.Function, bare.C = nil, nil, make([]float64, m.N)
	if m.Box != nil {
		box := *m.Box
		box.Weight = 0
		bare.Box, bare.Prox = &box, &box
	}
	return &bare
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
	cone.EndLinear, cone.EndClosures, cone.Quads = cone.Rows(), cone.Rows(), slices.Clone(m.Quads)
	for j := range cone.Quads {
		cone.Quads[j].Q, cone.Quads[j].D, cone.Quads[j].Row = nil, 0, cone.Rows()
		cone.addRow(math.Inf(-1), 0)
	}
	lower, upper := make([]float64, m.N), make([]float64, m.N)
	for j := range lower {
		lower[j], upper[j] = toOrigin(m.Box.Lower.At(j)), toOrigin(m.Box.Upper.At(j))
	}
	cone.Box.Lower, cone.Box.Upper = vec.NewField(lower), vec.NewField(upper)
	cone.classify()
	return cone
}
