package newton

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// planted is a random degenerate problem that is built around a KKT point.
type planted struct {
	*program
	rng        *rand.Rand
	x, u, unit []float64
}

// newPlanted draws the units of the variables and rows from 10^±spread.
func newPlanted(seed uint64, convex bool, spread float64) planted {
	rng := rand.New(rand.NewPCG(seed, 7))
	n := 1 + rng.IntN(25)
	p := planted{program: unconstrained(nil, make([]float64, n)...), rng: rng}
	draw := func() float64 { return math.Pow(10, spread*(2*rng.Float64()-1)) }
	pull := make([]float64, n)
	for j := range n {
		p.unit = append(p.unit, draw())
		p.x = append(p.x, rng.NormFloat64()*p.unit[j])
		p.Lower[j], p.Upper[j], pull[j] = p.sides(p.x[j], p.unit[j])
		if !convex {
			p.Lower[j], p.Upper[j] = max(p.Lower[j], -9*p.unit[j]), min(p.Upper[j], 9*p.unit[j])
		}
	}
	p.Q = p.curvature(rng.IntN(n+1), convex)
	row := p.sparseRow()
	for range rng.IntN(2 * n) {
		if rng.IntN(6) > 0 {
			row = p.sparseRow()
		}
		unit := draw()
		scaled := floats.ScaleTo(make([]float64, n), unit, row)
		lo, hi, u := p.sides(floats.Dot(scaled, p.x), unit)
		p.withRow(lo, hi, 0, scaled...)
		p.u = append(p.u, u)
	}
	for range max(rng.IntN(6)-2, 0) {
		q := Quadratic{Q: p.curvature(1+rng.IntN(n), true), C: p.sparseRow()}
		slack, u := float64(rng.IntN(2)), rng.Float64()
		q.D = -floats.Dot(times(q.Q, p.x), p.x)/2 - floats.Dot(q.C, p.x) - slack
		p.withQuadratic(q)
		p.u = append(p.u, u*(1-slack))
	}
	gradient, _ := p.lagrangian(p.x, p.u)
	for j := range n {
		p.C[j] = -gradient[j] - pull[j]
	}
	return p
}

// sides draws a range around a value, and a multiplier that suits it.
func (p planted) sides(value, unit float64) (lo, hi, multiplier float64) {
	multiplier = p.rng.Float64() * float64(p.rng.IntN(3)) / unit
	switch p.rng.IntN(7) {
	case 0:
		return value, value, multiplier
	case 1:
		return value, inf, -multiplier
	case 2:
		return value - unit, value, multiplier
	case 3:
		return value - unit, value + unit, 0
	case 4:
		return value - unit, inf, 0
	}
	return -inf, inf, 0
}

func (p planted) sparseRow() []float64 {
	row := make([]float64, len(p.x))
	for range 4 {
		j := p.rng.IntN(len(row))
		row[j] = p.rng.NormFloat64() / p.unit[j]
	}
	return row
}

func (p planted) curvature(rank int, convex bool) []Entry {
	sum := mat.NewSymDense(len(p.x), nil)
	for k := range rank {
		sign := 1.0
		if !convex && k%2 == 0 {
			sign = -1
		}
		sum.SymRankOne(sum, sign, mat.NewVecDense(len(p.x), p.sparseRow()))
	}
	return lowerTriangle(sum)
}

func TestPlantedProblems(t *testing.T) {
	for seed := range uint64(900) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			convex := seed%3 > 0
			p := newPlanted(seed, convex, 3*float64(seed%2))
			got, want := p.objective(solve(t, p.program, nil, 1e-7)), p.objective(p.x)
			if convex && math.Abs(got-want) > 1e-3*(1+math.Abs(want)) {
				t.Errorf("objective %g, want %g", got, want)
			}
		})
	}
}

// convexFit is the nearest convex sequence to n samples of a function on [0, 1],
// and the constant that its objective omits.
func convexFit(n int, sample func(i, t float64) float64) (p *program, constant float64) {
	p = unconstrained(diagonal(slices.Repeat([]float64{1}, n)...), make([]float64, n)...)
	for i := range n {
		p.C[i] = -sample(float64(i+1), float64(i)/float64(n-1))
		if i+2 < n {
			p.withRow(0, inf, i, 1, -2, 1)
		}
	}
	return p, floats.Dot(p.C, p.C) / 2
}

// doubleIntegrator brings three masses to rest at the origin with least effort.
func doubleIntegrator(steps int) *program {
	h := 1000 / float64(steps)
	p := unconstrained(nil, make([]float64, 9*(steps+1))...)
	for mass, speed := range []float64{-10, 10, -10} {
		first := 3 * mass * (steps + 1) // each time has a position, a speed and a force
		for k := range steps + 1 {
			at, weight := first+3*k, h
			if 0 < k && k < steps {
				weight *= 2
			}
			p.Q = append(p.Q, Entry{Row: int32(at + 2), Col: int32(at + 2), Value: weight})
			p.Lower[at+2], p.Upper[at+2] = -1, 1
			if k < steps {
				p.withRow(0, 0, at, -1, -h/2, 0, 1, -h/2).withRow(0, 0, at+1, -1, -h/2, 0, 1, -h/2)
			}
		}
		for j, value := range map[int]float64{0: 1000, 1: speed, 3 * steps: 0, 3*steps + 1: 0} {
			p.Lower[first+j], p.Upper[first+j] = value, value
		}
	}
	return p
}

// gridControl steers Poisson's equation from its boundary, under a state bound.
func gridControl(side int) *program {
	h := 1 / float64(side-1)
	p := unconstrained(nil, make([]float64, side*side)...).withBox(0, 10)
	for i := range side * side {
		x, y, weight := i%side, i/side, 0.01*h
		if min(x, y) > 0 && max(x, y) < side-1 {
			weight = h * h
			p.C[i], p.Upper[i] = -weight*(3+5*float64(x*(side-1-x)*y*(side-1-y))*h*h*h*h), 3.5
			row := int32(len(p.Lo))
			p.withRow(20*h*h, 20*h*h, i-1, -1, 4, -1)
			p.K = append(p.K, Entry{Row: row, Col: int32(i - side), Value: -1}, Entry{Row: row, Col: int32(i + side), Value: -1})
		}
		p.Q = append(p.Q, Entry{Row: int32(i), Col: int32(i), Value: weight})
	}
	return p
}

// The optima are those that Maros and Mészáros published.
func TestIllConditionedChains(t *testing.T) {
	liswet, liswetConstant := convexFit(10002, func(i, t float64) float64 { return math.Cos(2*math.Pi*t) + 0.1*math.Sin(i) })
	yao, yaoConstant := convexFit(2002, func(i, _ float64) float64 { return math.Sin(i / 2001) })
	yao.Lower[0], yao.Lower[2000], yao.Upper[2000], yao.Lower[2001], yao.Upper[2001] = 0.08, 0, 0, 0, 0
	for name, c := range map[string]struct {
		problem           *program
		constant, optimum float64
	}{
		"LISWET11": {liswet, liswetConstant, 49.523957},
		"YAO":      {yao, yaoConstant, 197.70426},
		"UBH1":     {doubleIntegrator(2000), 0, 1.1160008},
	} {
		if got := c.problem.objective(solve(t, c.problem, nil, 1e-6)) + c.constant; math.Abs(got/c.optimum-1) > 1e-3 {
			t.Errorf("%s: objective %g, want %g", name, got, c.optimum)
		}
	}
}

func BenchmarkGridControl(b *testing.B) {
	p, pool := gridControl(300), parallel.NewPool(0)
	defer pool.Close()
	for b.Loop() {
		s, solved := p.begin(b, pool, saddlepoint.Whole), false
		s.run(b.Context(), nil, func(x, u []float64) bool {
			solved = p.kktError(x, u) <= 1e-6
			return solved
		})
		if !solved {
			b.Fatal("not solved")
		}
		b.ReportMetric(float64(s.TakeWork().Factorizations), "factorisations")
	}
}
