package barrier

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// dropped marks a variable or row that the model leaves out.
const dropped = -1

// reduction builds a model from a problem, which it only reads. It substitutes
// the fixed variables, and drops the rows that constrain nothing.
type reduction struct {
	problem *Problem
	model   *model
	index   []int32 // of each of the user's variables in the model, or dropped
}

// newModel returns the unscaled model of a valid problem.
func newModel(p *Problem) *model {
	m := &model{}
	r := reduction{problem: p, model: m, index: make([]int32, len(p.C))}
	for j := range p.C {
		r.index[j] = dropped
		if p.Lower[j] < p.Upper[j] {
			r.index[j] = r.add(j, p.Lower[j], p.Upper[j])
			m.cost = append(m.cost, p.C[j])
		}
	}
	m.n = len(m.cost)
	m.entries = make([]Entry, 0, len(p.Q)+len(p.K))
	r.addObjective()
	hessianEnd := len(m.entries)
	r.addLinearRows()
	var rowHessians []Entry
	for j := range p.Quadratics {
		rowHessians = r.addQuadratic(j, hessianEnd, rowHessians)
	}
	jacobianEnd := len(m.entries)
	m.entries = append(m.entries, rowHessians...)
	m.hessian, m.jacobian, m.rowHessians = m.entries[:hessianEnd], m.entries[hessianEnd:jacobianEnd], m.entries[jacobianEnd:]
	return m
}

func (r *reduction) addObjective() {
	m := r.model
	for _, e := range r.problem.Q {
		switch i, j := r.index[e.Row], r.index[e.Col]; {
		case e.Value == 0:
		case i != dropped && j != dropped:
			m.entries = append(m.entries, Entry{Row: i, Col: j, Value: e.Value})
		case i != dropped:
			m.cost[i] += e.Value * r.problem.Lower[e.Col]
		case j != dropped:
			m.cost[j] += e.Value * r.problem.Lower[e.Row]
		}
	}
}

func (r *reduction) addLinearRows() {
	p, m := r.problem, r.model
	constant, used := make([]float64, len(p.Lo)), make([]bool, len(p.Lo))
	for _, e := range p.K {
		if r.index[e.Col] == dropped {
			constant[e.Row] += e.Value * p.Lower[e.Col]
		} else if e.Value != 0 {
			used[e.Row] = true
		}
	}
	rows := slices.Repeat([]int32{dropped}, len(p.Lo))
	for i := range rows {
		lo, hi := p.Lo[i]-constant[i], p.Hi[i]-constant[i]
		// A violated empty row stays, so that its multiplier becomes a certificate.
		if used[i] && (vec.Finite(lo) || vec.Finite(hi)) || lo > 0 || hi < 0 {
			rows[i] = r.add(i, lo, hi)
		}
	}
	for _, e := range p.K {
		if i, j := rows[e.Row], r.index[e.Col]; i != dropped && j != dropped && e.Value != 0 {
			m.entries = append(m.entries, Entry{Row: i, Col: j, Value: e.Value})
		}
	}
}

// addQuadratic adds a quadratic row, and appends the pattern of its Hessian to
// rowHessians. The row has one Jacobian entry for each variable that it involves.
func (r *reduction) addQuadratic(number, jacobianStart int, rowHessians []Entry) []Entry {
	p, m := r.problem, r.model
	q := &p.Quadratics[number]
	row, constant, first := int32(m.size()), q.D, len(m.entries)
	slots := map[int32]int32{}
	addLinear := func(j int32, coefficient float64) int32 {
		slot, ok := slots[j]
		if !ok {
			slot = int32(len(m.entries) - jacobianStart)
			slots[j] = slot
			m.entries = append(m.entries, Entry{Row: row, Col: j})
		}
		m.entries[jacobianStart+int(slot)].Value += coefficient
		return slot
	}
	for local, coefficient := range q.C {
		if a := q.variable(int32(local)); r.index[a] == dropped {
			constant += coefficient * p.Lower[a]
		} else if coefficient != 0 {
			addLinear(r.index[a], coefficient)
		}
	}
	for _, e := range q.Q {
		a, b := q.variable(e.Row), q.variable(e.Col)
		switch i, j := r.index[a], r.index[b]; {
		case e.Value == 0:
		case i != dropped && j != dropped:
			rowHessians = append(rowHessians, Entry{Row: i, Col: j})
			m.quadTerms = append(m.quadTerms, quadTerm{row, addLinear(i, 0), addLinear(j, 0), e.Value})
		case i != dropped:
			addLinear(i, e.Value*p.Lower[b])
		case j != dropped:
			addLinear(j, e.Value*p.Lower[a])
		default:
			constant += formWeight(e) * e.Value * p.Lower[a] * p.Lower[b]
		}
	}
	for _, e := range m.entries[first:] {
		m.linearTerms = append(m.linearTerms, e.Value)
	}
	if len(slots) > 0 || constant > 0 {
		r.add(len(p.Lo)+number, math.Inf(-1), -constant)
	}
	return rowHessians
}

// add appends a variable or row to the model, and returns its index there.
func (r *reduction) add(origin int, lo, hi float64) int32 {
	m := r.model
	m.origin, m.lo, m.hi = append(m.origin, origin), append(m.lo, lo), append(m.hi, hi)
	return int32(len(m.lo) - 1)
}
