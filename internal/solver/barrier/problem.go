package barrier

import (
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// A problem is the user's in scaled units. Variables and rows share one numbering,
// with the n variables first. So a vector named xu holds x, and then the multiplier
// of each row. Products are the user's own operators', between two scalings.
type problem struct {
	eval    *model.Evaluator
	entries *structure.Entries
	n, size int
	// large says that passes over the data cost enough to be spared.
	large  bool
	cones  []model.Cone
	isCone []bool // by index; nil without cones

	// The user's x is unit·x and the user's u is unit·u/costScale. A unit of zero
	// leaves out a fixed variable, or a row that constrains nothing.
	unit      []float64
	costScale float64
	geometric bool      // which scaling is in force
	lo, hi    []float64 // infinite where the unit is zero
}

// largeSize is the number of variables and rows from which a problem is large.
const largeSize = 20_000

func newProblem(e *model.Evaluator, entries *structure.Entries) *problem {
	size := e.Model.N + e.Model.Rows()
	p := &problem{eval: e, entries: entries, n: e.Model.N, size: size, large: size >= largeSize, cones: e.Model.Cones()}
	if len(p.cones) > 0 {
		p.isCone = make([]bool, size)
	}
	for _, cone := range p.cones {
		p.isCone[p.n+cone.Quad.Row] = true
	}
	return p
}

func (p *problem) newVector() []float64 { return pages.Make[float64](p.size) }

// each runs a loop over [0, n) on the pool.
func (p *problem) each(n int, span func(lo, hi int)) { p.eval.Pool.Range(n, span) }

// reduce is each with sums and maxima, as parallel.Pool.Reduce has them.
func (p *problem) reduce(n int, sums, maxes []float64, span func(lo, hi int, sums, maxes []float64)) {
	p.eval.Pool.Reduce(n, sums, maxes, span)
}

// userBounds returns the bounds of a variable or the sides of a row.
func (p *problem) userBounds(i int) (lo, hi float64) {
	m := p.eval.Model
	if i < p.n {
		return m.Box.Lower.At(i), m.Box.Upper.At(i)
	}
	return m.Lo[i-p.n], m.Hi[i-p.n]
}

// leftOut reports whether i is a fixed variable, or a row that holds whatever the
// other variables are. A violated constant row stays, so that its multiplier
// becomes a certificate.
func (p *problem) leftOut(i int) bool {
	m := p.eval.Model
	if i < p.n {
		return m.IsFixed(i)
	}
	lo, hi := p.userBounds(i)
	if i-p.n >= m.EndLinear {
		return false
	}
	var constant float64
	variables, values := p.entries.Matrix.K.Row(i - p.n)
	for k, j := range variables {
		if !m.IsFixed(int(j)) {
			return !vec.Finite(lo) && !vec.Finite(hi)
		}
		constant += values[k] * m.Box.Lower.At(int(j))
	}
	return lo <= constant && constant <= hi
}

func (p *problem) isEquality(i int) bool { return i >= p.n && p.lo[i] == p.hi[i] }

// A status says at which bound a variable or row is held. Its value is the sign
// that the bound's multiplier should have.
type status int8

const (
	atLower  status = -1
	inactive status = 0
	atUpper  status = 1
)

// bound returns the bound that s names. An equality has the same for every s.
func (p *problem) bound(i int, s status) float64 {
	if s == atUpper {
		return p.hi[i]
	}
	return p.lo[i]
}

// values are the problem's functions at a point, in the user's units.
type values struct {
	problem *problem
	at      model.Point
	u       []float64
	pull    []float64 // Jᵀu
}

func newValues(p *problem) *values {
	m := p.eval.Model
	return &values{problem: p, at: m.NewPoint(), u: pages.Make[float64](m.Rows()), pull: pages.Make[float64](m.N)}
}

// evaluate takes one product with each matrix.
func (v *values) evaluate(xu []float64) {
	p, inverse := v.problem, 1/v.problem.costScale
	p.each(p.size, func(lo, hi int) {
		for j := lo; j < min(hi, p.n); j++ {
			if v.at.X[j] = xu[j] * p.unit[j]; p.unit[j] == 0 {
				v.at.X[j], _ = p.userBounds(j)
			}
		}
		for i := max(lo, p.n); i < hi; i++ {
			v.u[i-p.n] = xu[i] * p.unit[i] * inverse
		}
	})
	p.eval.Evaluate(v.at)
	p.eval.JacobianT(v.pull, v.at, v.u)
}

// gradient and lagrangianGradient return entry j in scaled units. The second leaves
// out the bounds' multipliers.
func (v *values) gradient(j int) float64 {
	return v.problem.costScale * v.problem.unit[j] * v.at.Grad[j]
}

func (v *values) lagrangianGradient(j int) float64 {
	return v.problem.costScale * v.problem.unit[j] * (v.at.Grad[j] + v.pull[j])
}

// activity returns the scaled value of a variable or row, at the xu that was evaluated.
func (v *values) activity(xu []float64, i int) float64 {
	if i < v.problem.n {
		return xu[i]
	}
	return v.problem.unit[i] * v.at.Rows[i-v.problem.n]
}
