package hiapem_test

import (
	"math"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

func TestNewtonStepsAreCountedAndCompeteForTheBestPoint(t *testing.T) {
	p, _ := heatingModel(105).plant(t, false)
	var reports []hiapem.Progress
	solveOrFatal(t, p, hiapem.Settings{Progress: func(now hiapem.Progress) {
		if now.Stage == "barrier" {
			reports = append(reports, now)
		}
	}})
	if len(reports) < 4 {
		t.Fatalf("there were %d Newton steps", len(reports))
	}
	least := math.Inf(1)
	for k, report := range reports[:3] {
		least = min(least, report.Primal)
		if reports[k+1].Iterations != report.Iterations+1 {
			t.Errorf("Newton step %d counts as iteration %d, and the next as %d", k, report.Iterations, reports[k+1].Iterations)
		}
	}
	// A later step may be worse than an earlier one, so the stop must not depend on the last.
	res := solveOrFatal(t, p, hiapem.Settings{MaxIterations: reports[2].Iterations})
	if res.Status != hiapem.IterationLimit || res.Primal > 2*least && res.Feasibility.Value > 1e-4 {
		t.Errorf("%s with a violation of %v, after the progress showed %v", res.Status, res.Primal, least)
	}
}
