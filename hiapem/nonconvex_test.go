package hiapem_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
)

// shrinkageOnCones minimises Σ 2t + ½‖y‖² − aᵀy with ‖y‖ ≤ t. Some cones end at their apex.
func shrinkageOnCones(cones int) (p hiapem.Problem, least float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	var c, curvatures, lower []float64
	for i := range cones {
		a, b := 2*rng.NormFloat64(), 2*rng.NormFloat64()
		c, curvatures, lower = append(c, 2, -a, -b), append(curvatures, 0, 1, 1), append(lower, 0, -1e20, -1e20)
		p.Quadratics = append(p.Quadratics, hiapem.QuadraticConstraint{
			Vars: []int{3 * i, 3*i + 1, 3*i + 2}, Q: storedDense(denseDiagonal(-2, 2, 2)), Nonconvex: true})
		length := max(math.Hypot(a, b)-2, 0)
		least -= length * length / 2
	}
	p.Objective, p.Prox = hiapem.Quadratic(storedDense(denseDiagonal(curvatures...)), c), apg.Box(lower, nil)
	return p, least
}

func TestNonconvexQuadraticsReachKnownAnswers(t *testing.T) {
	sphere := []hiapem.QuadraticConstraint{{Q: storedDense(denseDiagonal(2, 2, 2)), D: -4, Equality: true}}
	cones, least := shrinkageOnCones(8)
	for name, c := range map[string]struct {
		p     hiapem.Problem
		start []float64
		want  float64
	}{
		"from the centre": {hiapem.Problem{Objective: hiapem.Quadratic(storedDense(denseDiagonal(5, 3, 4)), nil), Quadratics: sphere}, nil, 6},
		"from the top":    {hiapem.Problem{Objective: hiapem.Quadratic(nil, []float64{0, 0, 1}), Quadratics: sphere}, []float64{0, 0, 2}, -2},
		"cones":           {cones, nil, least},
	} {
		t.Run(name, func(t *testing.T) {
			set := hiapem.Settings{Start: hiapem.Point{X: c.start}}
			got := solveOrFatal(t, c.p, set)
			if got.Optimality != hiapem.LocalSolution || math.Abs(got.Objective-c.want) > 1e-5 {
				t.Fatalf("%s, %s at %v, want %v", got.Status, got.Optimality, got.Objective, c.want)
			}
			if kkt, err := hiapem.Check(c.p, got.Point, nil); err != nil || !kkt.Satisfied() {
				t.Errorf("Check gives %+v, %v", kkt, err)
			}
			requireRepeatable(t, c.p, set, got)
			_, err := hiapem.Solve(t.Context(), c.p, &hiapem.Settings{Method: hiapem.Paper})
			requireInputError(t, err, "Method")
		})
	}
}

func TestOnlyConvexQuadraticsGiveCertificates(t *testing.T) {
	for sign, want := range map[float64]hiapem.Status{1: hiapem.Infeasible, -1: hiapem.Stalled} {
		// The box lies outside the disc of radius 1, and inside that of radius 9.
		disc := hiapem.QuadraticConstraint{Q: storedDense(denseDiagonal(2*sign, 2*sign)), D: 40 - 41*sign, Nonconvex: true}
		p := hiapem.Problem{
			Objective: hiapem.Quadratic(nil, []float64{1, 1}), Prox: apg.Box([]float64{2, 2}, []float64{3, 3}),
			Quadratics: []hiapem.QuadraticConstraint{disc},
		}
		if got := solveOrFatal(t, p, hiapem.Settings{}); got.Status != want {
			t.Errorf("%s, want %s", got.Status, want)
		}
	}
}
