package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

var bothMethods = []hiapem.Method{hiapem.Fast, hiapem.Paper}

// A denseCase is a problem in a form that a test can judge with gonum alone.
type denseCase struct {
	name     string
	start    []float64
	q        *mat.Dense
	c        []float64
	smooth   func(grad, x []float64) float64 // replaces q and c
	a, g     *mat.Dense
	b, hl, h []float64
	quads    []denseQuadratic
	closures []func(grad, x []float64) float64
	term     oracleTerm
	optimum  float64 // NaN where the KKT test and convexity are the only oracle
}

type denseQuadratic struct {
	vars []int
	q    *mat.Dense
	c    []float64
	d    float64
}

// An oracleTerm is a term h with the test's own value and distance. The zero
// value is h = 0.
type oracleTerm struct {
	prox     apg.Prox
	value    func(x []float64) float64
	distance func(x, grad []float64) float64
}

func oracleEntry(v []float64, i int, absent float64) float64 {
	if v == nil {
		return absent
	}
	return v[i]
}

func oracleIndicator(inside bool) float64 {
	if inside {
		return 0
	}
	return math.Inf(1)
}

// oracleL1 measures the distance by the steepest one-sided slope of each variable.
func oracleL1(weight float64, lower, upper []float64) oracleTerm {
	low := func(i int) float64 { return oracleEntry(lower, i, math.Inf(-1)) }
	high := func(i int) float64 { return oracleEntry(upper, i, math.Inf(1)) }
	return oracleTerm{apg.L1(weight, lower, upper), func(x []float64) (sum float64) {
		for i, v := range x {
			sum += weight*math.Abs(v) + oracleIndicator(low(i) <= v && v <= high(i))
		}
		return sum
	}, func(x, grad []float64) (norm float64) {
		for i, v := range x {
			var fall float64
			for sign, open := range map[float64]bool{1: v < high(i), -1: v > low(i)} {
				if open {
					fall = max(fall, -sign*grad[i]-math.Copysign(weight, sign*v+0))
				}
			}
			norm = math.Hypot(norm, fall)
		}
		return norm
	}}
}

func oracleBox(lower, upper []float64) oracleTerm {
	term := oracleL1(0, lower, upper)
	term.prox = apg.Box(lower, upper)
	return term
}

// ternaryLeast returns the least value of a convex function on [lo, hi].
func ternaryLeast(lo, hi float64, f func(float64) float64) float64 {
	for range 120 {
		if third := (hi - lo) / 3; f(lo+third) < f(hi-third) {
			hi -= third
		} else {
			lo += third
		}
	}
	return f(lo)
}

func oracleBall(radius float64) oracleTerm {
	return oracleTerm{apg.Ball(nil, radius), func(x []float64) float64 {
		return oracleIndicator(floats.Norm(x, 2) <= radius*(1+1e-11))
	}, func(x, grad []float64) float64 {
		if floats.Norm(x, 2) < radius*(1-1e-11) {
			return floats.Norm(grad, 2)
		}
		return ternaryLeast(0, floats.Norm(grad, 2)/radius, func(t float64) float64 {
			return floats.Norm(floats.AddScaledTo(make([]float64, len(x)), grad, t, x), 2)
		})
	}}
}

func oracleSimplex(total float64) oracleTerm {
	return oracleTerm{apg.Simplex(total), func(x []float64) float64 {
		return oracleIndicator(floats.Min(x) >= 0 && math.Abs(floats.Sum(x)-total) <= 1e-11*total)
	}, func(x, grad []float64) float64 {
		orthant := oracleBox(make([]float64, len(x)), nil)
		return ternaryLeast(-floats.Max(grad), -floats.Min(grad), func(t float64) float64 {
			shifted := slices.Clone(grad)
			floats.AddConst(t, shifted)
			return orthant.distance(x, shifted)
		})
	}}
}

func oracleNorm(weight float64) oracleTerm {
	return oracleTerm{apg.Norm(weight), func(x []float64) float64 { return weight * floats.Norm(x, 2) }, func(x, grad []float64) float64 {
		if length := floats.Norm(x, 2); length > 0 {
			return floats.Norm(floats.AddScaledTo(make([]float64, len(x)), grad, weight/length, x), 2)
		}
		return max(floats.Norm(grad, 2)-weight, 0)
	}}
}

func oracleBlocks(sizes []int, terms ...oracleTerm) oracleTerm {
	var proxes []apg.Prox
	for _, term := range terms {
		proxes = append(proxes, term.prox)
	}
	return oracleTerm{apg.Blocks(sizes, proxes), func(x []float64) (sum float64) {
		for k, size := range sizes {
			sum, x = sum+terms[k].value(x[:size]), x[size:]
		}
		return sum
	}, func(x, grad []float64) (norm float64) {
		for k, size := range sizes {
			norm, x, grad = math.Hypot(norm, terms[k].distance(x[:size], grad[:size])), x[size:], grad[size:]
		}
		return norm
	}}
}

// oracleCustom is weight·‖x‖₁ on x ≥ floor > 0, given as closures.
func oracleCustom(n int, weight, floor float64, withDistance bool) oracleTerm {
	term := oracleL1(weight, slices.Repeat([]float64{floor}, n), nil)
	distance := term.distance
	if !withDistance {
		distance = nil
	}
	term.prox = apg.Custom(term.value, func(dst, v []float64, step float64) {
		for i := range v {
			dst[i] = max(v[i]-step*weight, floor)
		}
	}, distance)
	return term
}

func denseRows(cols int, values ...float64) *mat.Dense {
	return mat.NewDense(len(values)/cols, cols, values)
}

func denseDiagonal(d ...float64) *mat.Dense { return mat.DenseCopyOf(mat.NewDiagDense(len(d), d)) }

func denseTimes(m mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

func gaussians(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// denseSpectrum returns a symmetric matrix whose eigenvalues span [least, greatest].
func denseSpectrum(rng *rand.Rand, n int, least, greatest float64) *mat.Dense {
	var qr mat.QR
	var basis, m, symmetric mat.Dense
	qr.Factorize(denseRows(n, gaussians(rng, n*n)...))
	qr.QTo(&basis)
	m.Product(&basis, denseDiagonal(floats.Span(make([]float64, n), least/2, greatest/2)...), basis.T())
	symmetric.Add(&m, m.T())
	return &symmetric
}

func storedDense(m *mat.Dense) operator.Operator {
	if m == nil {
		return nil
	}
	op, err := operator.Dense(m)
	if err != nil {
		panic(err)
	}
	return op
}

// hiddenDense gives the products of m and nothing else.
func hiddenDense(m *mat.Dense) operator.Operator {
	if m == nil {
		return nil
	}
	rows, cols := m.Dims()
	return operator.Func(rows, cols,
		func(dst, x []float64) { copy(dst, denseTimes(m, x)) },
		func(dst, x []float64) { copy(dst, denseTimes(m.T(), x)) })
}

func (d denseCase) problem(wrap func(*mat.Dense) operator.Operator) hiapem.Problem {
	p := hiapem.Problem{
		Objective: hiapem.Quadratic(wrap(d.q), d.c), Prox: d.term.prox,
		A: wrap(d.a), B: d.b, G: wrap(d.g), HL: d.hl, H: d.h,
	}
	if d.smooth != nil {
		p.Objective = hiapem.Smooth(len(d.start), d.smooth)
	}
	for _, quad := range d.quads {
		p.Quadratics = append(p.Quadratics, hiapem.QuadraticConstraint{Vars: quad.vars, Q: wrap(quad.q), C: quad.c, D: quad.d})
	}
	if grad := make([]float64, len(d.start)); d.closures != nil {
		p.Constraints = hiapem.Constraints{Count: len(d.closures), Values: func(dst, x []float64) {
			for j, f := range d.closures {
				dst[j] = f(grad, x)
			}
		}, JacobianT: func(dst, x, w []float64) {
			clear(dst)
			for j, f := range d.closures {
				f(grad, x)
				floats.AddScaled(dst, w[j], grad)
			}
		}}
	}
	return p
}

func (q denseQuadratic) evaluate(grad, x []float64) float64 {
	vars, value := q.vars, q.d
	for i := 0; q.vars == nil && i < len(x); i++ {
		vars = append(vars, i)
	}
	clear(grad)
	for k, i := range vars {
		for l := 0; q.q != nil && l < len(vars); l++ {
			grad[i] += q.q.At(k, l) * x[vars[l]]
		}
		value += x[i] * (grad[i]/2 + oracleEntry(q.c, k, 0))
		grad[i] += oracleEntry(q.c, k, 0)
	}
	return value
}

// asClosures returns d with its objective and quadratic constraints as functions.
func (d denseCase) asClosures() denseCase {
	if d.smooth == nil {
		d.smooth = denseQuadratic{q: d.q, c: d.c}.evaluate
	}
	var all []func(grad, x []float64) float64
	for _, quad := range d.quads {
		all = append(all, quad.evaluate)
	}
	d.quads, d.closures = nil, append(all, d.closures...)
	return d
}

// An oracleKKT is the test's own measure of a point.
type oracleKKT struct {
	objective, primal, dual, complementarity float64
	relative                                 float64 // the least Tol that accepts it
}

func (d denseCase) measure(at hiapem.Point) (k oracleKKT) {
	x, functions := at.X, d.asClosures()
	grad, part := make([]float64, len(x)), make([]float64, len(x))
	if d.term.prox == nil {
		d.term = oracleBox(nil, nil)
	}
	k.objective = functions.smooth(grad, x) + d.term.value(x)
	scale := floats.Norm(grad, 2)
	if d.smooth == nil && d.c != nil {
		scale = max(floats.Norm(d.c, 2), floats.Distance(grad, d.c, 2))
	}
	var equalityGap float64
	row := func(value, lo, hi, multiplier float64, gradient []float64) {
		nearest := min(max(value, lo), hi)
		k.primal = math.Hypot(k.primal, value-nearest)
		k.relative = max(k.relative, math.Abs(value-nearest)/(1+math.Abs(nearest)))
		floats.AddScaled(grad, multiplier, gradient)
		switch {
		case lo == hi:
			equalityGap += multiplier * (value - lo)
		case multiplier > 0:
			k.complementarity += math.Abs(multiplier * (value - hi))
		case multiplier < 0:
			k.complementarity += math.Abs(multiplier * (value - lo))
		}
	}
	for i, y := range at.Y {
		row(floats.Dot(d.a.RawRowView(i), x), d.b[i], d.b[i], y, d.a.RawRowView(i))
	}
	for i, z := range at.Z {
		row(floats.Dot(d.g.RawRowView(i), x), oracleEntry(d.hl, i, math.Inf(-1)), oracleEntry(d.h, i, math.Inf(1)), z, d.g.RawRowView(i))
	}
	for j, f := range functions.closures {
		var constant float64
		if j < len(d.quads) {
			constant = d.quads[j].d
		}
		row(f(part, x)-constant, math.Inf(-1), -constant, at.W[j], part)
	}
	k.dual = d.term.distance(x, grad)
	k.relative = max(k.relative, k.dual/(1+scale), (math.Abs(equalityGap)+k.complementarity)/(1+math.Abs(k.objective)))
	return k
}

// requireHonest fails unless the result's residuals are those of its point.
func (d denseCase) requireHonest(t *testing.T, res *hiapem.Result) oracleKKT {
	t.Helper()
	k := d.measure(res.Point)
	slack := 1e-10 * (1 + math.Abs(k.objective))
	got, want := []float64{res.Objective, res.Primal, res.Complementarity}, []float64{k.objective, k.primal, k.complementarity}
	if !floats.EqualApprox(got, want, slack) || !(res.Dual >= k.dual-slack) || math.IsInf(k.objective, 0) {
		t.Fatalf("%s: the result claims %+v, and the oracle finds %+v", res.Status, res.KKT, k)
	}
	return k
}

// requireKKT fails unless the result is solved, by the oracle too.
func (d denseCase) requireKKT(t *testing.T, res *hiapem.Result, set hiapem.Settings) {
	t.Helper()
	k := d.requireHonest(t, res)
	worst, limit := k.relative, set.Tol
	if set.Eps > 0 {
		worst, limit = max(k.primal, k.dual, k.complementarity), set.Eps
	}
	if res.Status != hiapem.Solved || !(worst <= limit) {
		t.Fatalf("%s after %d iterations, with %+v against %v", res.Status, res.Iterations, k, limit)
	}
}

func (d denseCase) solve(t *testing.T, set hiapem.Settings) *hiapem.Result {
	t.Helper()
	if set.Start.X == nil {
		set.Start.X = d.start
	}
	return solveOrFatal(t, d.problem(storedDense), set)
}

func solveOrFatal(t *testing.T, p hiapem.Problem, set hiapem.Settings) *hiapem.Result {
	t.Helper()
	res, err := hiapem.Solve(t.Context(), p, &set)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func requireSameBits(t *testing.T, label string, got, want *hiapem.Result) {
	t.Helper()
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	all := func(r *hiapem.Result) []float64 {
		return slices.Concat(r.X, r.Y, r.Z, r.W, []float64{r.Objective, r.Primal, r.Dual, r.Complementarity})
	}
	if got.Status != want.Status || got.Iterations != want.Iterations || !slices.EqualFunc(all(got), all(want), same) {
		t.Fatalf("%s: %s at %v after %d iterations, want the bits of %s at %v after %d",
			label, got.Status, got.Objective, got.Iterations, want.Status, want.Objective, want.Iterations)
	}
}
