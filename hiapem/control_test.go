package hiapem_test

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

func TestATrialPointOutsideTheDomainShortensTheStep(t *testing.T) {
	for name, outside := range map[string][2]float64{
		"NaN": {math.NaN(), math.NaN()}, "+Inf": {math.Inf(1), 0}, "-Inf": {math.Inf(-1), 0}, "gradient alone": {0, math.NaN()},
	} {
		var strays int
		// logarithms is Σ (slope·x − log x) + constant.
		logarithms := func(slope, constant float64) func(grad, x []float64) float64 {
			return func(grad, x []float64) float64 {
				if !(floats.Min(x) > 0) {
					strays++
					grad[0], grad[1] = outside[1], outside[1]
					return outside[0]
				}
				grad[0], grad[1] = slope-1/x[0], slope-1/x[1]
				return slope*(x[0]+x[1]) - math.Log(x[0]*x[1]) + constant
			}
		}
		cases := []denseCase{{start: []float64{30, 5}, smooth: logarithms(10, 0), optimum: 2 + 2*math.Log(10)}}
		if name != "gradient alone" {
			cases = append(cases, denseCase{start: []float64{30, 5}, c: []float64{1, 4}, optimum: 0.4,
				closures: []func(grad, x []float64) float64{logarithms(0, math.Log(0.01))}})
		}
		for _, d := range cases {
			for _, method := range bothMethods {
				t.Run(name+"/"+string(method), func(t *testing.T) {
					strays = 0
					set := hiapem.Settings{Method: method, Eps: 1e-4}
					res := d.solve(t, set)
					if d.requireKKT(t, res, set); strays == 0 || math.Abs(res.Objective-d.optimum) > 1e-3 {
						t.Errorf("the objective is %v after %d stray points, want %v", res.Objective, strays, d.optimum)
					}
				})
			}
		}
	}
}

func TestAClosureThatTurnsToNaNEndsAtAFinitePoint(t *testing.T) {
	for _, method := range bothMethods {
		for _, good := range []int{1, 3, 8} {
			d := lateConcavityCase()
			calls, smooth := 0, d.smooth
			p := d.problem(storedDense)
			p.Objective = hiapem.Smooth(len(d.start), func(grad, x []float64) float64 {
				if calls++; calls > good {
					return math.NaN()
				}
				return smooth(grad, x)
			})
			res := solveOrFatal(t, p, hiapem.Settings{Method: method, Eps: 1e-12, Start: hiapem.Point{X: d.start}})
			if res.Status != hiapem.Stalled || floats.HasNaN(slices.Concat(res.X, res.Y)) {
				t.Errorf("%s, after %d good calls: %s at %+v", method, good, res.Status, res.Point)
			}
		}
	}
}

func TestALinearOrConcaveClosureWithNoMinimumStalls(t *testing.T) {
	for name, q := range map[string]*mat.Dense{"linear": nil, "concave": denseDiagonal(1, -1)} {
		d := denseCase{start: []float64{1, 2}, q: q, c: []float64{1, 1}}.asClosures()
		if res := d.solve(t, hiapem.Settings{Eps: 1e-6, MaxIterations: 500_000}); res.Status != hiapem.Stalled || !(floats.Norm(res.X, 2) < math.Inf(1)) {
			t.Errorf("%s: %s at %v after %d iterations", name, res.Status, res.X, res.Iterations)
		}
	}
}

func TestAPanicReachesTheCallerAndLeaksNoGoroutine(t *testing.T) {
	const n, message = 40_000, "from a closure"
	before := runtime.NumGoroutine()
	for _, method := range bothMethods {
		for _, after := range []int64{1, 6, 25} { // at the start, in the set-up and in the solve
			var calls atomic.Int64
			fuse := func() {
				if calls.Add(1) == after {
					panic(message)
				}
			}
			rows := operator.Rows(n, n, func(dst, x []float64, lo, hi int) {
				for i := lo; i < hi; i++ {
					dst[i] = float64(1+i%1000) * x[i]
				}
				if hi == n {
					fuse()
				}
			}, nil)
			for _, objective := range []hiapem.Objective{
				hiapem.Quadratic(rows, slices.Repeat([]float64{1}, n)),
				hiapem.Smooth(n, func(grad, x []float64) float64 { fuse(); return rosenbrockChain(grad, x) }),
			} {
				calls.Store(0)
				func() {
					defer func() {
						if got := recover(); got != message {
							t.Errorf("%s, call %d: recovered %v", method, after, got)
						}
					}()
					solveOrFatal(t, hiapem.Problem{Objective: objective}, hiapem.Settings{Method: method, Threads: 4})
				}()
			}
		}
	}
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		if time.Sleep(time.Millisecond); wait == 5000 {
			t.Fatalf("there are %d goroutines, and there were %d", runtime.NumGoroutine(), before)
		}
	}
}

func TestCancellationAtAnyCallEndsPromptlyAndHonestly(t *testing.T) {
	for _, d := range []denseCase{mixedCase("", -1, mixedBox()), mixedCase("", 1, oracleCustom(mixedSize, 0.3, 0.01, false))} {
		for _, method := range bothMethods {
			for at := 1; at < 50; at++ {
				ctx, cancel := context.WithCancel(t.Context())
				var calls int
				res, err := hiapem.Solve(ctx, d.watchedProblem(func() {
					if calls++; calls == at {
						cancel()
					}
				}), &hiapem.Settings{Method: method, Eps: 1e-12})
				cancel()
				if err != nil || res.Status != hiapem.Interrupted || res.Gradients != calls || calls > at+30 {
					t.Fatalf("%s, cancelled at call %d of %d: %+v, %v", method, at, calls, res, err)
				}
				d.requireHonest(t, res)
			}
		}
	}
}

func TestTimeLimitsAndDeadlines(t *testing.T) {
	d := mixedCase("", 1, oracleSimplex(1))
	slow := d.watchedProblem(func() { time.Sleep(time.Millisecond) })
	expired, cancel := context.WithDeadline(t.Context(), time.Now())
	defer cancel()
	for _, method := range bothMethods {
		for ctx, limit := range map[context.Context]time.Duration{t.Context(): 30 * time.Millisecond, expired: 0} {
			res, err := hiapem.Solve(ctx, slow, &hiapem.Settings{Method: method, Eps: 1e-12, TimeLimit: limit})
			if err != nil || res.Status != hiapem.TimeLimit {
				t.Fatalf("%s: %+v, %v", method, res, err)
			}
			d.requireHonest(t, res)
		}
	}
}

func TestProgressCountsUpToTheResultAndChangesNothing(t *testing.T) {
	for _, set := range []hiapem.Settings{{}, {Starts: 20}, {Method: hiapem.Paper, Eps: 1e-3}} {
		d := mixedCase("", 1, mixedBox())
		silent := d.solve(t, set)
		var last hiapem.Progress
		set.Progress = func(p hiapem.Progress) {
			if p.Iterations < last.Iterations || p.Gradients < last.Gradients || p.Elapsed < last.Elapsed || p.Start < last.Start ||
				!slices.Contains([]string{"iALM", "PenMM", "barrier"}, p.Stage) {
				t.Errorf("%+v follows %+v", p, last)
			}
			last = p
		}
		res := d.solve(t, set)
		requireSameBits(t, "with Progress", res, silent)
		if last.Iterations == 0 || last.Iterations > res.Iterations || last.Gradients > res.Gradients || math.Abs(last.Objective-res.Objective) > 1e-3 {
			t.Errorf("the last report is %+v, for %+v", last, res)
		}
	}
}
