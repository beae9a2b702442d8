package hiapem_test

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

func TestMaxGradientsCapsTheWholeSolve(t *testing.T) {
	const overshoot = 48
	d := mixedCase("", -4, mixedBox())
	for _, p := range []hiapem.Problem{d.problem(storedDense), d.problem(hiddenDense)} {
		for _, method := range bothMethods {
			for _, most := range []int{1, 10, 60, 500} {
				set := hiapem.Settings{Method: method, MaxGradients: most, Starts: 1000, MatrixFree: true, Threads: 1}
				res := solveOrFatal(t, p, set)
				if res.Gradients < most || res.Gradients > most+overshoot || res.Status != hiapem.IterationLimit && res.Status != hiapem.Solved {
					t.Errorf("%s, a cap of %d: %s after %d", method, most, res.Status, res.Gradients)
				}
				d.requireHonest(t, res)
				set.Threads = 3
				requireSameBits(t, fmt.Sprint(method, most), solveOrFatal(t, p, set), res)
			}
		}
	}
}

func TestASolveResumesUnderAHigherCap(t *testing.T) {
	p, set := mixedCase("", -4, mixedBox()).problem(storedDense), hiapem.Settings{Starts: 6, MatrixFree: true}
	want := solveOrFatal(t, p, set)
	set.Checkpoint = filepath.Join(t.TempDir(), "state")
	for _, set.MaxGradients = range []int{want.Gradients / 3, want.Gradients * 2 / 3} {
		solveOrFatal(t, p, set)
	}
	set.MaxGradients = 0
	got := solveOrFatal(t, p, set)
	if requireSameBits(t, "resumed", got, want); !got.Resumed {
		t.Error("the solve did not resume")
	}
}

func TestProgressLendsThePointThatItDescribes(t *testing.T) {
	for _, d := range []denseCase{equalityCase(), stiffChainCase()} {
		for _, method := range bothMethods {
			var last hiapem.Progress
			solveOrFatal(t, d.problem(storedDense), hiapem.Settings{Method: method, MaxIterations: 500, Progress: func(p hiapem.Progress) {
				x := p.X()
				if want := (denseQuadratic{q: d.q, c: d.c}).evaluate(make([]float64, len(x)), x); math.Abs(p.Objective-want) > 1e-7*(1+math.Abs(want)) {
					t.Fatalf("%s, %s: the objective is %v, and %v at X", method, p.Stage, p.Objective, want)
				}
				last = p
			}})
			if last == (hiapem.Progress{}) || last.X() != nil {
				t.Errorf("%s: after the callback, %+v gives %v", method, last, last.X())
			}
		}
	}
}

func TestUpdateGivesANewStart(t *testing.T) {
	d := mixedCase("", 1, mixedBox())
	p := hiapem.Problem{Objective: hiapem.Quadratic(operator.Diagonal(slices.Repeat([]float64{-1}, mixedSize)), make([]float64, mixedSize)), Prox: d.term.prox}
	solver := newSolverOrFatal(t, p, hiapem.Settings{})
	for _, corner := range []float64{0.4, -0.2} {
		res := solveAfterUpdate(t, solver, hiapem.Update{Start: &hiapem.Point{X: slices.Repeat([]float64{corner / 2}, mixedSize)}})
		if !slices.Equal(res.X, slices.Repeat([]float64{corner}, mixedSize)) {
			t.Errorf("from %v to %v", corner/2, res.X)
		}
	}
	if solver.Update(hiapem.Update{Start: &hiapem.Point{X: []float64{1}}}) == nil {
		t.Error("a short start was taken")
	}
	if res, err := solver.Solve(context.Background()); err != nil || res.Iterations > 0 || res.X[0] != -0.2 {
		t.Errorf("after a refused start: %+v, %v", res, err)
	}
}
