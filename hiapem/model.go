package hiapem

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// A model is a checked Problem in the one form that the methods see: every
// constraint is a row lo ≤ value(x) ≤ hi with one multiplier. The rows are those
// of A, of G, of the closures and of the quadratics, in that order. A model
// never changes, so runs may share it.
type model struct {
	world *parallel.World
	// This rank has n variables, from offset on, of total.
	n, offset, total int

	q        operator.Operator // nil means zero
	c        []float64
	function func(grad, x []float64) float64 // replaces q and c

	prox prox.Term
	box  *prox.Separable // prox, when it treats each variable alone

	blocks   []block
	closures Constraints
	quads    []quadratic
	lo, hi   []float64
	// Where the rows of A, the linear rows and the closures' rows end. The
	// quadratics' rows, which follow, are the same on every rank.
	endA, endLinear, endSplit int
	slopeCount                int // the total length of the quadratics' supports

	// These hold for the whole problem, and so agree between ranks.
	onlyEqualities, hasClosureRows, bounded bool
}

// A block is the linear rows [from, to).
type block struct {
	name     string
	op       operator.Operator
	from, to int
}

// A quadratic constraint keeps its gradient in a point's slopes[from:to].
type quadratic struct {
	QuadraticConstraint
	row, from, to int
}

func newModel(p Problem, world *parallel.World) (*model, error) {
	m := &model{world: world, n: max(p.Objective.n, 0), q: p.Objective.q, c: p.Objective.c, function: p.Objective.function}
	if err := checkSameParts(p, world); err != nil {
		return nil, err
	}
	m.offset, m.total = world.Locate(m.n)
	proxErr := m.setProx(p.Prox)
	if err := world.Agree(cmp.Or(m.checkObjective(), proxErr, m.addRows(p))); err != nil {
		return nil, err
	}
	m.classify()
	return m, nil
}

// checkSameParts refuses ranks whose problems have different parts. They would
// make different collective calls, and wait for each other for ever.
func checkSameParts(p Problem, world *parallel.World) error {
	if world.Size() == 1 {
		return nil
	}
	parts := fmt.Append(nil, p.Objective.q != nil, p.Objective.function != nil, p.A != nil, p.G != nil)
	for _, quad := range p.Quadratics {
		parts = fmt.Append(parts, quad.Q != nil)
	}
	own := float64(crc32.ChecksumIEEE(parts))
	if vec.Anywhere(world, own != vec.Largest(world, own)) {
		return refuse("World", "its ranks must all give the same matrices and Quadratics, even where their blocks are empty")
	}
	return nil
}

func (m *model) checkObjective() error {
	if m.total == 0 {
		return refuse("Objective", "it has no variables; build it with Quadratic or Smooth")
	}
	if m.q != nil {
		if rows, cols := m.q.Dims(); rows != cols {
			return refuse("Q", "it is %d × %d, and must be square", rows, cols)
		}
	}
	if m.q == nil && m.c == nil && m.function == nil && m.n > 0 {
		return refuse("Objective", "its function is nil")
	}
	if m.c == nil {
		m.c = make([]float64, m.n)
	}
	return checkVector("C", m.c, m.n)
}

func (m *model) setProx(spec prox.Spec) (err error) {
	if m.prox, err = prox.Bind(spec, m.world, m.n); err != nil {
		return refuse("Prox", "%v", err)
	}
	m.box, _ = m.prox.(*prox.Separable)
	return nil
}

func (m *model) addRows(p Problem) error {
	if p.A != nil && p.B == nil {
		if rows, _ := p.A.Dims(); rows > 0 {
			return refuse("B", "A needs a right-hand side")
		}
	}
	if err := cmp.Or(checkVector("B", p.B, len(p.B)), m.addBlock("A", p.A, "B", p.B, "B", p.B)); err != nil {
		return err
	}
	m.endA = len(m.lo)
	if err := m.addBlock("G", p.G, "HL", p.HL, "H", p.H); err != nil {
		return err
	}
	m.endLinear = len(m.lo)
	if c := p.Constraints; c.Count < 0 || c.Count > 0 && c.Values == nil || (c.Values == nil) != (c.JacobianT == nil) {
		return refuse("Constraints", "it needs both Values and JacobianT, and a Count that is not negative")
	}
	if c := p.Constraints; c.Count == 0 && c.Values != nil && m.world.Size() == 1 {
		return refuse("Constraints", "its closures are given, and its Count is zero")
	}
	m.closures = p.Constraints
	for range m.closures.Count {
		m.addRow(math.Inf(-1), 0)
	}
	m.endSplit = len(m.lo)
	for j, constraint := range p.Quadratics {
		if constraint.Name == "" {
			constraint.Name = fmt.Sprintf("Quadratics[%d]", j)
		}
		if err := m.addQuadratic(constraint); err != nil {
			return err
		}
	}
	return nil
}

func (m *model) addRow(lo, hi float64) { m.lo, m.hi = append(m.lo, lo), append(m.hi, hi) }

func (m *model) addBlock(name string, op operator.Operator, loName string, lo []float64, hiName string, hi []float64) error {
	if op == nil {
		if len(lo)+len(hi) > 0 {
			return refuse(name, "it is missing, though its right-hand side is given")
		}
		return nil
	}
	rows, cols := op.Dims()
	switch {
	case cols != m.n:
		return refuse(name, "it has %d columns for %d variables", cols, m.n)
	case lo == nil && hi == nil && rows > 0:
		return refuse(name, "it needs %s, %s or both", loName, hiName)
	case lo != nil && len(lo) != rows:
		return refuse(loName, "it has %d entries for the %d rows of %s", len(lo), rows, name)
	case hi != nil && len(hi) != rows:
		return refuse(hiName, "it has %d entries for the %d rows of %s", len(hi), rows, name)
	}
	m.blocks = append(m.blocks, block{name, op, len(m.lo), len(m.lo) + rows})
	m.lo, m.hi = slices.Grow(m.lo, rows), slices.Grow(m.hi, rows)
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
			return refuse(hiName, "no finite value lies between the sides %v and %v at index %d of %s", low, high, i, name)
		}
		m.addRow(low, high)
	}
	return nil
}

func (m *model) addQuadratic(c QuadraticConstraint) error {
	size := m.n
	if c.Vars != nil {
		size = len(c.Vars)
		sorted := slices.Compact(slices.Sorted(slices.Values(c.Vars)))
		if len(sorted) < size || size > 0 && (sorted[0] < 0 || sorted[size-1] >= m.n) {
			return refuse(c.Name, "its Vars must be distinct and lie in [0, %d)", m.n)
		}
	}
	if c.Q != nil {
		if rows, cols := c.Q.Dims(); rows != size || cols != size {
			return refuse(c.Name, "its Q is %d × %d for %d variables", rows, cols, size)
		}
	}
	if c.C != nil && len(c.C) != size {
		return refuse(c.Name, "its C has %d entries for %d variables", len(c.C), size)
	}
	if !vec.Finite(c.D) || firstNotFinite(c.C) >= 0 {
		return refuse(c.Name, "its C or D is not finite")
	}
	m.quads = append(m.quads, quadratic{c, len(m.lo), m.slopeCount, m.slopeCount + size})
	m.slopeCount += size
	m.addRow(math.Inf(-1), 0)
	return nil
}

func (m *model) classify() {
	m.onlyEqualities = !vec.Anywhere(m.world, !slices.Equal(m.lo, m.hi))
	m.hasClosureRows = vec.Anywhere(m.world, m.closures.Values != nil)
	_, hasDomain := m.prox.(prox.Domain)
	open := !hasDomain
	for i := 0; m.box != nil && i < m.n && !open; i++ {
		open = !vec.Finite(m.box.Upper.At(i) - m.box.Lower.At(i))
	}
	m.bounded = !vec.Anywhere(m.world, open)
}

// owned returns the rows that this rank counts in sums over all rows.
func (m *model) owned() int {
	if m.world.Rank() == 0 {
		return len(m.lo)
	}
	return m.endSplit
}

// quadraticOnBox reports whether the problem is a QP or QCQP with plain bounds.
func (m *model) quadraticOnBox() bool {
	return m.function == nil && !m.hasClosureRows && m.box != nil && m.box.Weight == 0
}

// operators lists every matrix of the problem.
func (m *model) operators() (ops []operator.Operator) {
	if m.q != nil {
		ops = append(ops, m.q)
	}
	for _, b := range m.blocks {
		ops = append(ops, b.op)
	}
	for _, quad := range m.quads {
		if quad.Q != nil {
			ops = append(ops, quad.Q)
		}
	}
	return ops
}

// size returns a measure of the problem's size over all ranks, and whether
// it runs none of the user's code.
func (m *model) size() (count int, allStored bool) {
	_, custom := m.prox.(prox.Custom)
	count, allStored = m.n+m.endSplit+m.slopeCount, m.function == nil && !m.hasClosureRows && !custom
	for _, op := range m.operators() {
		if matrix, ok := op.(stored.Matrix); ok {
			count += matrix.Nonzeros()
		} else {
			count, allStored = count+10*m.n, false
		}
	}
	return int(vec.Total(m.world, float64(count))), allStored
}

func checkVector(name string, v []float64, length int) error {
	if len(v) != length {
		return refuse(name, "it has %d entries where %d are needed", len(v), length)
	}
	if i := firstNotFinite(v); i >= 0 {
		return refuse(name, "it holds %v at index %d", v[i], i)
	}
	return nil
}

func firstNotFinite(v []float64) int {
	return slices.IndexFunc(v, func(value float64) bool { return !vec.Finite(value) })
}
