package barrier

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// model is the problem without its fixed variables and idle rows, in scaled
// units. Variables and rows share one numbering: the n variables come first,
// then the linear rows, then the quadratic ones.
type model struct {
	n      int
	cost   []float64
	lo, hi []float64

	// entries is the Newton matrix less its diagonal terms. The three slices
	// below are its parts; evaluate rewrites those of the quadratic rows.
	entries                      []Entry
	hessian, jacobian, curvature []Entry
	slopes                       []float64 // the quadratic rows' entries at x = 0, which end the Jacobian
	curves                       []curve   // one for each entry of curvature

	origin    []int     // the user's variable, or place in u
	unit      []float64 // user's x = unit·x; user's u = unit·u/costScale
	costScale float64
	geometric bool // which scaling is in force
}

// A curve is an entry of a quadratic row's Hessian, with the entries of the
// Jacobian that it feeds.
type curve struct {
	row              int32
	rowSlot, colSlot int32
	value            float64
}

func (m *model) size() int { return len(m.lo) }

// dropped marks a variable or row that the model leaves out.
const dropped = -1

func (m *model) add(origin int, lo, hi float64) int32 {
	m.origin, m.lo, m.hi = append(m.origin, origin), append(m.lo, lo), append(m.hi, hi)
	return int32(len(m.lo) - 1)
}

// reduction builds a model from a problem.
type reduction struct {
	*model
	problem *Problem
	index   []int32 // of each of the user's variables in the model
}

func newModel(p *Problem) *model {
	r := reduction{&model{}, p, make([]int32, len(p.C))}
	for j := range p.C {
		r.index[j] = dropped
		if p.Lower[j] < p.Upper[j] {
			r.index[j] = r.add(j, p.Lower[j], p.Upper[j])
			r.cost = append(r.cost, p.C[j])
		}
	}
	r.n = len(r.cost)
	r.entries = make([]Entry, 0, len(p.Q)+len(p.K))
	r.addObjective()
	hessianEnd := len(r.entries)
	r.addLinearRows()
	var curvature []Entry
	for j := range p.Quadratics {
		curvature = r.addQuadratic(j, hessianEnd, curvature)
	}
	jacobianEnd := len(r.entries)
	r.entries = append(r.entries, curvature...)
	r.hessian, r.jacobian, r.curvature = r.entries[:hessianEnd], r.entries[hessianEnd:jacobianEnd], r.entries[jacobianEnd:]
	return r.model
}

func (r *reduction) addObjective() {
	for _, e := range r.problem.Q {
		switch i, j := r.index[e.Row], r.index[e.Col]; {
		case e.Value == 0:
		case i != dropped && j != dropped:
			r.entries = append(r.entries, Entry{Row: i, Col: j, Value: e.Value})
		case i != dropped:
			r.cost[i] += e.Value * r.problem.Lower[e.Col]
		case j != dropped:
			r.cost[j] += e.Value * r.problem.Lower[e.Row]
		}
	}
}

func (r *reduction) addLinearRows() {
	p := r.problem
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
			r.entries = append(r.entries, Entry{Row: i, Col: j, Value: e.Value})
		}
	}
}

func (r *reduction) addQuadratic(number, jacobianStart int, curvature []Entry) []Entry {
	p := r.problem
	q := &p.Quadratics[number]
	row, constant, first := int32(r.size()), q.D, len(r.entries)
	slots := map[int32]int32{}
	addSlope := func(j int32, slope float64) int32 {
		slot, ok := slots[j]
		if !ok {
			slot = int32(len(r.entries) - jacobianStart)
			slots[j] = slot
			r.entries = append(r.entries, Entry{Row: row, Col: j})
		}
		r.entries[jacobianStart+int(slot)].Value += slope
		return slot
	}
	for local, slope := range q.C {
		if a := q.variable(int32(local)); r.index[a] == dropped {
			constant += slope * p.Lower[a]
		} else if slope != 0 {
			addSlope(r.index[a], slope)
		}
	}
	for _, e := range q.Q {
		a, b := q.variable(e.Row), q.variable(e.Col)
		switch i, j := r.index[a], r.index[b]; {
		case e.Value == 0:
		case i != dropped && j != dropped:
			curvature = append(curvature, Entry{Row: i, Col: j})
			r.curves = append(r.curves, curve{row, addSlope(i, 0), addSlope(j, 0), e.Value})
		case i != dropped:
			addSlope(i, e.Value*p.Lower[b])
		case j != dropped:
			addSlope(j, e.Value*p.Lower[a])
		default:
			constant += formWeight(e) * e.Value * p.Lower[a] * p.Lower[b]
		}
	}
	for _, e := range r.entries[first:] {
		r.slopes = append(r.slopes, e.Value)
	}
	if len(slots) > 0 || constant > 0 {
		r.add(len(p.Lo)+number, math.Inf(-1), -constant)
	}
	return curvature
}

// formWeight is the weight in ½xᵀQx of an entry of Q's lower triangle.
func formWeight(e Entry) float64 {
	if e.Row == e.Col {
		return 0.5
	}
	return 1
}

// addProduct adds to dst the product of x and a matrix given by one triangle.
func addProduct(dst []float64, entries []Entry, x []float64) {
	for _, e := range entries {
		dst[e.Row] += e.Value * x[e.Col]
		if e.Row != e.Col {
			dst[e.Col] += e.Value * x[e.Row]
		}
	}
}

// addBend adds to each quadratic row of dst weight times its ½xᵀQx.
func (m *model) addBend(dst []float64, weight float64, x []float64) {
	for k, c := range m.curves {
		e := m.curvature[k]
		dst[c.row] += weight * formWeight(e) * c.value * x[e.Row] * x[e.Col]
	}
}

// linearize sets the quadratic rows' part of the Newton matrix for the point
// that holds x and then u.
func (m *model) linearize(point []float64) {
	varying := m.jacobian[len(m.jacobian)-len(m.slopes):]
	for k, slope := range m.slopes {
		varying[k].Value = slope
	}
	for k, c := range m.curves {
		e := &m.curvature[k]
		e.Value = max(point[c.row], 0) * c.value
		m.jacobian[c.rowSlot].Value += c.value * point[e.Col]
		if e.Row != e.Col {
			m.jacobian[c.colSlot].Value += c.value * point[e.Row]
		}
	}
}

// values are the model's functions at a point.
type values struct {
	objective  float64
	gradient   []float64 // of the objective
	lagrangian []float64 // its gradient, without the bounds' multipliers
	activity   []float64 // x, and then the value of each row
}

func newValues(m *model) values {
	return values{gradient: make([]float64, m.n), lagrangian: make([]float64, m.n), activity: make([]float64, m.size())}
}

// evaluate fills v, and linearizes the model, at the point that holds x and u.
func (m *model) evaluate(v *values, point []float64) {
	m.linearize(point)
	copy(v.gradient, m.cost)
	addProduct(v.gradient, m.hessian, point)
	v.objective = 0
	for j, c := range m.cost {
		v.objective += 0.5 * point[j] * (v.gradient[j] + c)
	}
	copy(v.lagrangian, v.gradient)
	copy(v.activity, point[:m.n])
	clear(v.activity[m.n:])
	for _, e := range m.jacobian {
		v.lagrangian[e.Col] += e.Value * point[e.Row]
		v.activity[e.Row] += e.Value * point[e.Col]
	}
	m.addBend(v.activity, -1, point) // the Jacobian counts it twice
}
