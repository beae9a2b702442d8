package inner

import (
	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// twoMetric gives conjugate gradients their direction under a preconditioner
// that is not diagonal: M⁻¹ acts on the variables that no bound stops, and the
// diagonal on the rest (Bertsekas, 1982).
type twoMetric struct {
	cg       *conjugate
	free     []float64 // the gradient, and zero where a bound stops the diagonal step
	solved   []float64 // M⁻¹ free
	previous []float64 // the gradient at the last step

	maskTask                 func(lo, hi int)
	conjugacyTask, trialTask func(lo, hi int, sums, maxes []float64)
}

func newTwoMetric(cg *conjugate) *twoMetric {
	n := len(cg.gradient)
	t := &twoMetric{cg: cg, free: make([]float64, n), solved: make([]float64, n), previous: make([]float64, n)}
	t.maskTask, t.conjugacyTask, t.trialTask = t.maskSpan, t.conjugacySpan, t.trialSpan
	return t
}

// precondition solves for the present gradient, and returns the numerator of
// Hestenes and Stiefel's formula.
func (t *twoMetric) precondition() float64 {
	e := t.cg.l.Eval
	e.Pool.Range(len(t.free), t.maskTask)
	t.cg.preconditioner.Solve(t.solved, t.free)
	var sum [1]float64
	e.Pool.Reduce(len(t.free), sum[:], nil, t.conjugacyTask)
	return vec.Total(e.Model.World, sum[0])
}

func isFree(f *fused.Frame, i int) bool {
	descent := -f.Gradient[i] * f.Inverse[i]
	return f.Lower[i]-f.X[i] < descent && descent < f.Upper[i]-f.X[i]
}

func (t *twoMetric) maskSpan(lo, hi int) {
	f, free := t.cg.frame(lo, hi), t.free[lo:hi]
	for i, gradient := range f.Gradient {
		if free[i] = 0; isFree(&f, i) {
			free[i] = gradient
		}
	}
}

func (t *twoMetric) conjugacySpan(lo, hi int, sums, _ []float64) {
	f, solved, previous := t.cg.frame(lo, hi), t.solved[lo:hi], t.previous[lo:hi]
	for i, gradient := range f.Gradient {
		if isFree(&f, i) {
			sums[0] += solved[i] * (gradient - previous[i])
		}
		previous[i] = gradient
	}
}

// trialSpan is fused.Trial with the solved direction on the free variables.
func (t *twoMetric) trialSpan(lo, hi int, sums, maxes []float64) {
	f, solved, length, carry := t.cg.frame(lo, hi), t.solved[lo:hi], t.cg.length, t.cg.carry
	for i, x := range f.X {
		step := -length * f.Gradient[i] * f.Inverse[i]
		if isFree(&f, i) {
			step = carry*f.Step[i] - length*solved[i]
		}
		down, up := f.Lower[i]-x, f.Upper[i]-x
		f.Step[i] = min(max(step, down), up)
		sums[0] += f.Gradient[i] * f.Step[i]
		if step = f.Step[i]; step < 0 {
			maxes[0] = max(maxes[0], step/down)
		} else if step > 0 {
			maxes[0] = max(maxes[0], step/up)
		}
	}
}
