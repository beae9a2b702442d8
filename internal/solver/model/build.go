package model

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Spec is a problem as the user gave it. hiapem.Problem describes the fields.
type Spec struct {
	N              int
	Q              operator.Operator
	C              []float64
	Function       func(grad, x []float64) float64
	Prox           prox.Spec
	Preconditioner operator.Operator

	A, G                   operator.Operator
	B, HL, H               []float64
	Quadratics             []Quadratic
	Constraints, Nonlinear Closures
	// ConstraintCount counts the rows of the one, and these are the sides of the other.
	ConstraintCount                int
	NonlinearLower, NonlinearUpper []float64
}

// New checks the shapes and values of a problem, and makes no product. It is collective.
func New(p Spec, world *parallel.World) (*Model, error) {
	m := &Model{World: world, N: max(p.N, 0), Q: p.Q, C: p.C, Function: p.Function, Preconditioner: p.Preconditioner}
	if err := checkSameParts(p, world); err != nil {
		return nil, err
	}
	m.Offset, m.Total = world.Locate(m.N)
	proxErr := m.setProx(p.Prox)
	if err := world.Agree(cmp.Or(m.checkObjective(), proxErr, m.addRows(p))); err != nil {
		return nil, err
	}
	m.classify()
	return m, nil
}

// checkSameParts refuses ranks whose problems have different parts. They would
// make different collective calls, and wait for each other for ever.
func checkSameParts(p Spec, world *parallel.World) error {
	if world.Size() == 1 {
		return nil
	}
	parts := fmt.Append(nil, p.Q != nil, p.Function != nil, p.A != nil, p.G != nil, p.Preconditioner != nil)
	for _, quad := range p.Quadratics {
		parts = fmt.Append(parts, quad.Q != nil, quad.Equality, quad.Nonconvex)
	}
	own := float64(crc32.ChecksumIEEE(parts))
	if vec.Anywhere(world, own != vec.Largest(world, own)) {
		return Refuse("World", "its ranks must all give the same matrices and Quadratics, even where their blocks are empty")
	}
	return nil
}

func (m *Model) checkObjective() error {
	if m.Total == 0 {
		return Refuse("Objective", "it has no variables; build it with Quadratic or Smooth")
	}
	if m.Q != nil {
		if rows, cols := m.Q.Dims(); rows != cols {
			return Refuse("Q", "it is %d × %d, and must be square", rows, cols)
		}
	}
	if m.Preconditioner != nil {
		if rows, cols := m.Preconditioner.Dims(); rows != m.N || cols != m.N {
			return Refuse("Preconditioner", "it is %d × %d for %d variables", rows, cols, m.N)
		}
	}
	if m.Q == nil && m.C == nil && m.Function == nil && m.N > 0 {
		return Refuse("Objective", "its function is nil")
	}
	if m.C == nil {
		m.C = make([]float64, m.N)
	}
	return cmp.Or(checkProducts("Q", m.Q), checkProducts("Preconditioner", m.Preconditioner), CheckVector("C", m.C, m.N))
}

func (m *Model) setProx(spec prox.Spec) (err error) {
	m.Prox, err = prox.Bind(spec, m.World, m.N)
	if err != nil {
		return Refuse("Prox", "%v", err)
	}
	m.Box, _ = m.Prox.(*prox.Separable)
	return nil
}

func (m *Model) addRows(p Spec) error {
	if p.A != nil && p.B == nil {
		if rows, _ := p.A.Dims(); rows > 0 {
			return Refuse("B", "A needs a right-hand side")
		}
	}
	if err := cmp.Or(CheckVector("B", p.B, len(p.B)), m.addBlock("A", p.A, "B", p.B, "B", p.B)); err != nil {
		return err
	}
	m.EndA = m.Rows()
	if err := m.addBlock("G", p.G, "HL", p.HL, "H", p.H); err != nil {
		return err
	}
	m.EndLinear = m.Rows()
	if p.ConstraintCount < 0 {
		return Refuse("Constraints", "its Count is negative")
	}
	if err := m.addClosures(p.Constraints, p.ConstraintCount, nil, make([]float64, p.ConstraintCount)); err != nil {
		return err
	}
	m.EndConvex = m.Rows()
	if err := m.addClosures(p.Nonlinear, max(len(p.NonlinearLower), len(p.NonlinearUpper)), p.NonlinearLower, p.NonlinearUpper); err != nil {
		return err
	}
	m.EndClosures = m.Rows()
	for j, quad := range p.Quadratics {
		if quad.Name == "" {
			quad.Name = fmt.Sprintf("Quadratics[%d]", j)
		}
		if err := m.addQuadratic(quad); err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) addClosures(c Closures, rows int, lo, hi []float64) error {
	switch {
	case rows > 0 && c.Values == nil || (c.Values == nil) != (c.JacobianT == nil):
		return Refuse(c.Name, "it needs both Values and JacobianT")
	case c.Values == nil:
		return nil
	case rows == 0 && m.World.Size() == 1:
		return Refuse(c.Name, "its closures are given, and it has no rows")
	}
	c.From, c.To = m.Rows(), m.Rows()+rows
	m.Closures = append(m.Closures, c)
	return m.addSides(c.Name, rows, c.Name+".Lower", lo, c.Name+".Upper", hi)
}

func (m *Model) addBlock(name string, op operator.Operator, loName string, lo []float64, hiName string, hi []float64) error {
	if op == nil {
		if len(lo)+len(hi) > 0 {
			return Refuse(name, "it is missing, though its right-hand side is given")
		}
		return nil
	}
	rows, cols := op.Dims()
	switch {
	case cols != m.N:
		return Refuse(name, "it has %d columns for %d variables", cols, m.N)
	case lo == nil && hi == nil && rows > 0:
		return Refuse(name, "it needs %s, %s or both", loName, hiName)
	}
	m.Blocks = append(m.Blocks, Block{name, op, m.Rows(), m.Rows() + rows})
	return cmp.Or(checkProducts(name, op), m.addSides(name, rows, loName, lo, hiName, hi))
}

// addSides adds the rows of the named part. A nil side is open.
func (m *Model) addSides(name string, rows int, loName string, lo []float64, hiName string, hi []float64) error {
	switch {
	case lo != nil && len(lo) != rows:
		return Refuse(loName, "it has %d entries for the %d rows of %s", len(lo), rows, name)
	case hi != nil && len(hi) != rows:
		return Refuse(hiName, "it has %d entries for the %d rows of %s", len(hi), rows, name)
	}
	m.Lo, m.Hi = slices.Grow(m.Lo, rows), slices.Grow(m.Hi, rows)
	for i := range rows {
		low, high := math.Inf(-1), math.Inf(1)
		if lo != nil {
			low = prox.Widen(lo[i])
		}
		if hi != nil {
			high = prox.Widen(hi[i])
		}
		if !prox.Admits(low, high) {
			if !prox.Admits(low, math.Inf(1)) {
				hiName = loName
			}
			return Refuse(hiName, "no finite value lies between the sides %v and %v at index %d of %s", low, high, i, name)
		}
		m.addRow(low, high)
	}
	return nil
}

func (m *Model) addQuadratic(quad Quadratic) error {
	size := m.N
	if quad.Vars != nil {
		size = len(quad.Vars)
		sorted := slices.Compact(slices.Sorted(slices.Values(quad.Vars)))
		if len(sorted) < size || size > 0 && (sorted[0] < 0 || sorted[size-1] >= m.N) {
			return Refuse(quad.Name, "its Vars must be distinct and lie in [0, %d)", m.N)
		}
	}
	if quad.Q != nil {
		if rows, cols := quad.Q.Dims(); rows != size || cols != size {
			return Refuse(quad.Name, "its Q is %d × %d for %d variables", rows, cols, size)
		}
	}
	if err := checkProducts(quad.Name, quad.Q); err != nil {
		return err
	}
	if quad.C != nil && len(quad.C) != size {
		return Refuse(quad.Name, "its C has %d entries for %d variables", len(quad.C), size)
	}
	if !vec.Finite(quad.D) || vec.FirstNotFinite(quad.C) >= 0 {
		return Refuse(quad.Name, "its C or D is not finite")
	}
	quad.Nonconvex = quad.Q != nil && (quad.Nonconvex || quad.Equality)
	quad.Row, quad.from, quad.to = m.Rows(), m.supportLength, m.supportLength+size
	m.Quads, m.supportLength = append(m.Quads, quad), quad.to
	if quad.Equality {
		m.addRow(0, 0)
	} else {
		m.addRow(math.Inf(-1), 0)
	}
	return nil
}
