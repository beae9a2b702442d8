package barrier

// formWeight is the weight in ½xᵀQx of an entry of Q's lower triangle.
func formWeight(e Entry) float64 {
	if e.Row == e.Col {
		return 0.5
	}
	return 1
}

// addQuadraticForms adds to each quadratic row of dst weight times its ½xᵀQx.
func (m *model) addQuadraticForms(dst []float64, weight float64, x []float64) {
	for k, c := range m.quadTerms {
		e := m.rowHessians[k]
		dst[c.row] += weight * formWeight(e) * c.value * x[e.Row] * x[e.Col]
	}
}

// linearize sets the quadratic rows' part of the Newton matrix to its value at xu.
// A negative multiplier counts as zero, which keeps the rows' Hessians convex.
func (m *model) linearize(xu []float64) {
	varying := m.jacobian[len(m.jacobian)-len(m.linearTerms):]
	for k, coefficient := range m.linearTerms {
		varying[k].Value = coefficient
	}
	for k, c := range m.quadTerms {
		e := &m.rowHessians[k]
		e.Value = max(xu[c.row], 0) * c.value
		m.jacobian[c.rowSlot].Value += c.value * xu[e.Col]
		if e.Row != e.Col {
			m.jacobian[c.colSlot].Value += c.value * xu[e.Row]
		}
	}
}

// values are the model's functions at a point.
type values struct {
	objective          float64
	gradient           []float64 // of the objective
	lagrangianGradient []float64 // without the bounds' multipliers
	activity           []float64 // x, and then the value of each row
}

func newValues(m *model) values {
	return values{gradient: make([]float64, m.n), lagrangianGradient: make([]float64, m.n), activity: make([]float64, m.size())}
}

// evaluate fills v at xu, and leaves the model linearized there. It takes one
// product with Q.
func (m *model) evaluate(v *values, xu []float64) {
	m.linearize(xu)
	copy(v.gradient, m.cost)
	addProduct(v.gradient, m.hessian, xu)
	v.objective = 0
	for j, c := range m.cost {
		v.objective += 0.5 * xu[j] * (v.gradient[j] + c)
	}
	copy(v.lagrangianGradient, v.gradient)
	copy(v.activity, xu[:m.n])
	clear(v.activity[m.n:])
	for _, e := range m.jacobian {
		v.lagrangianGradient[e.Col] += e.Value * xu[e.Row]
		v.activity[e.Row] += e.Value * xu[e.Col]
	}
	m.addQuadraticForms(v.activity, -1, xu) // J(x)·x holds xᵀQx, of which the row has half
}
