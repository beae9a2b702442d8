package lanczos

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/parallel"
)

// spectrum returns the diagonal operator with least, greatest, and n-2
// eigenvalues spread over [0, 1].
func spectrum(n int, least, greatest float64) func(dst, x []float64) {
	d := floats.Span(make([]float64, n), 0, 1)
	d[0], d[n-1] = least, greatest
	return func(dst, x []float64) { floats.MulTo(dst, d, x) }
}

func TestErrorsAreTheResidualsOfTheRitzVectors(t *testing.T) {
	const n = 500
	apply, start := spectrum(n, -0.05, 1.5), Start(nil, 1, n)
	negated := func(dst, x []float64) { apply(dst, x); floats.Scale(-1, dst) }
	for _, steps := range []int{1, 2, 3, 10, 25} {
		est, err := Run(t.Context(), nil, apply, start, Options{MaxSteps: steps})
		if err != nil || est.Steps != steps || est.Converged {
			t.Fatalf("%d steps: %+v, %v", steps, est, err)
		}
		vector, residual := slices.Clone(start), make([]float64, n)
		if err := LeastVector(t.Context(), nil, apply, vector, est, vector); err != nil {
			t.Fatal(err)
		}
		apply(residual, vector)
		floats.AddScaled(residual, -est.Least, vector)
		if got := floats.Norm(residual, 2); !(math.Abs(got-est.LeastError) < 1e-9 && math.Abs(floats.Dot(residual, vector)) < 1e-9) {
			t.Errorf("%d steps: residual %v, stated as %v", steps, got, est.LeastError)
		}
		mirror, err := Run(t.Context(), nil, negated, start, Options{MaxSteps: steps})
		if err != nil || !(math.Abs(mirror.Greatest+est.Least)+math.Abs(mirror.GreatestError-est.LeastError) < 1e-9) {
			t.Errorf("%d steps: %+v does not mirror %+v: %v", steps, mirror, est, err)
		}
	}
}

func TestLongRunSurvivesLossOfOrthogonality(t *testing.T) {
	const n = 2000
	apply, start, vector := spectrum(n, -3, 50), Start(nil, 2, n), make([]float64, n)
	est, err := Run(t.Context(), nil, apply, start, Options{MaxSteps: 300})
	if err != nil || !(math.Abs(est.Least+3)+math.Abs(est.Greatest-50) < 1e-10) {
		t.Fatalf("got %v and %v, %v", est.Least, est.Greatest, err)
	}
	if err := LeastVector(t.Context(), nil, apply, start, est, vector); err != nil || !(math.Abs(math.Abs(vector[0])-1) < 1e-8) {
		t.Errorf("the eigenvector's entry is %v, %v", vector[0], err)
	}
}

func TestStoppingRules(t *testing.T) {
	const n = 500
	run := func(opt Options) Estimate {
		opt.MaxSteps = 200
		est, err := Run(t.Context(), nil, spectrum(n, -0.05, 9), Start(nil, 1, n), opt)
		if err != nil {
			t.Fatal(err)
		}
		return est
	}
	both, top := run(Options{Tol: 1e-8}), run(Options{Tol: 1e-8, End: GreatestEnd})
	if !both.Converged || math.Abs(both.Least+0.05) > 1e-7 || math.Abs(top.Greatest-9) > 1e-7 || top.Steps >= both.Steps {
		t.Errorf("both ends took %d steps to %v; the greatest %d to %v", both.Steps, both.Least, top.Steps, top.Greatest)
	}
	early := run(Options{StopBelow: func(least, _ float64) bool { return least < 0 }})
	if early.Least >= 0 || early.Converged || early.Steps >= both.Steps {
		t.Errorf("stopped at %v after %d steps", early.Least, early.Steps)
	}
	exact, err := Run(t.Context(), nil, spectrum(3, -1, 2), []float64{1, 1, 1}, Options{})
	if err != nil || exact.Steps != 3 || !exact.Converged {
		t.Errorf("order 3: %+v, %v", exact, err)
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	const n = 3*parallel.MaxSpan + 1
	pool := parallel.NewPool(3)
	defer pool.Close()
	want, _ := Run(t.Context(), nil, spectrum(n, -1, 2), Start(nil, 1, n), Options{MaxSteps: 20})
	got, err := Run(t.Context(), pool, spectrum(n, -1, 2), Start(pool, 1, n), Options{MaxSteps: 20})
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestRefusals(t *testing.T) {
	if _, err := Run(t.Context(), nil, spectrum(2, 1, 2), []float64{0, 0}, Options{}); !errors.Is(err, ErrZeroStart) {
		t.Errorf("zero start: %v", err)
	}
	if _, err := Run(t.Context(), nil, spectrum(2, 1, math.Inf(1)), []float64{1, 1}, Options{}); !errors.Is(err, ErrNotFinite) {
		t.Errorf("infinite entry: %v", err)
	}
}
