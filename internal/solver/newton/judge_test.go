package newton

import (
	"math"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var inf = math.Inf(1)

func norm(v []float64) float64 { return floats.Norm(v, 2) }

// unconstrained returns a problem with infinite bounds and no rows.
func unconstrained(q []Entry, c ...float64) *program {
	return &program{Q: q, C: c, Lower: slices.Repeat([]float64{-inf}, len(c)), Upper: slices.Repeat([]float64{inf}, len(c))}
}

func (p *program) withBox(lower, upper float64) *program {
	for j := range p.C {
		p.Lower[j], p.Upper[j] = lower, upper
	}
	return p
}

// withRow adds a row whose coefficients begin at column first.
func (p *program) withRow(lo, hi float64, first int, coefficients ...float64) *program {
	for j, value := range coefficients {
		p.K = append(p.K, Entry{Row: int32(len(p.Lo)), Col: int32(first + j), Value: value})
	}
	p.Lo, p.Hi = append(p.Lo, lo), append(p.Hi, hi)
	return p
}

func (p *program) withQuadratic(q Quadratic) *program {
	p.Quadratics = append(p.Quadratics, q)
	return p
}

func diagonal(values ...float64) (entries []Entry) {
	for j, value := range values {
		entries = append(entries, Entry{Row: int32(j), Col: int32(j), Value: value})
	}
	return entries
}

func lowerTriangle(a mat.Matrix) (entries []Entry) {
	n, _ := a.Dims()
	for i := range n {
		for j := range i + 1 {
			entries = append(entries, Entry{Row: int32(i), Col: int32(j), Value: a.At(i, j)})
		}
	}
	return entries
}

func times(triangle []Entry, x []float64) []float64 {
	product := make([]float64, len(x))
	for _, e := range triangle {
		if product[e.Row] += e.Value * x[e.Col]; e.Row != e.Col {
			product[e.Col] += e.Value * x[e.Row]
		}
	}
	return product
}

func (p *program) objective(x []float64) float64 {
	return floats.Dot(times(p.Q, x), x)/2 + floats.Dot(p.C, x)
}

// lagrangian returns the Lagrangian's gradient and the value of every row.
func (p *program) lagrangian(x, u []float64) (gradient, rows []float64) {
	gradient, rows = times(p.Q, x), make([]float64, len(u))
	floats.Add(gradient, p.C)
	for _, e := range p.K {
		rows[e.Row] += e.Value * x[e.Col]
		gradient[e.Col] += e.Value * u[e.Row]
	}
	for j, q := range p.Quadratics {
		i, v, c := len(p.Lo)+j, make([]float64, q.size(len(x))), make([]float64, q.size(len(x)))
		copy(c, q.C)
		for k := range v {
			v[k] = x[q.variable(int32(k))]
		}
		rows[i] = q.D
		for k, qv := range times(q.Q, v) {
			rows[i] += v[k] * (qv/2 + c[k])
			gradient[q.variable(int32(k))] += u[i] * (qv + c[k])
		}
	}
	return gradient, rows
}

// kktError is the largest relative KKT residual, on the unscaled problem.
func (p *program) kktError(x, u []float64) (worst float64) {
	gradient, rows := p.lagrangian(x, u)
	var gap float64
	for i, value := range rows {
		lo, hi := -inf, 0.0
		if i < len(p.Lo) {
			lo, hi = p.Lo[i], p.Hi[i]
		}
		nearest := min(max(value, lo), hi)
		worst = max(worst, math.Abs(value-nearest)/(1+math.Abs(nearest)))
		if u[i] > 0 {
			gap += math.Abs(u[i] * (value - hi))
		} else if u[i] < 0 {
			gap += math.Abs(u[i] * (value - lo))
		}
	}
	for j := range x {
		if x[j] == p.Lower[j] {
			gradient[j] = min(gradient[j], 0)
		}
		if x[j] == p.Upper[j] {
			gradient[j] = max(gradient[j], 0)
		}
	}
	return max(worst, norm(gradient)/(1+max(norm(p.C), norm(times(p.Q, x)))), gap/(1+math.Abs(p.objective(x))))
}

// first returns the first x that is accepted, and checks every candidate's form.
func first(t testing.TB, p *program, start []float64, accept func(x, u []float64) bool) (accepted []float64) {
	t.Helper()
	found := false
	p.begin(t, nil, saddlepoint.Whole).run(t.Context(), start, func(x, u []float64) bool {
		if found || !vec.Finite(floats.Sum(x)+floats.Sum(u)) || slices.ContainsFunc(u[len(p.Lo):], math.Signbit) {
			t.Fatalf("bad candidate x = %v, u = %v (after a stop: %v)", x, u, found)
		}
		for j := range x {
			if x[j] < p.Lower[j] || x[j] > p.Upper[j] {
				t.Fatalf("x[%d] = %g is out of bounds", j, x[j])
			}
		}
		accepted, found = slices.Clone(x), accept(x, u)
		return found
	})
	if !found {
		t.Fatal("no candidate was accepted")
	}
	return accepted
}

func solve(t testing.TB, p *program, start []float64, tolerance float64) []float64 {
	t.Helper()
	return first(t, p, start, func(x, u []float64) bool { return p.kktError(x, u) <= tolerance })
}

// isConvex trusts the diagonal where a dense factor would be slow: the large test
// problems have no other kind of concavity.
func isConvex(p *program) bool {
	if len(p.Q) == 0 || len(p.C) > 200 {
		return !slices.ContainsFunc(p.Q, func(e Entry) bool { return e.Row == e.Col && e.Value < 0 })
	}
	q := mat.NewSymDense(len(p.C), nil)
	for _, e := range p.Q {
		q.SetSym(int(e.Row), int(e.Col), q.At(int(e.Row), int(e.Col))+e.Value)
	}
	for j := range p.C {
		q.SetSym(j, j, q.At(j, j)*(1+1e-9)+1e-100)
	}
	return new(mat.Cholesky).Factorize(q)
}
