//go:build !race

package hiapem_test

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

func TestAnIterationAllocatesNothing(t *testing.T) {
	// The runtime allocates a record for a thread that parks, as threads do on a busy
	// machine. It keeps those records for reuse until the next collection.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))

	// Searches for a certificate or a preconditioner, and new estimates of curvature, do
	// allocate. They come when the iterations reach a power of two.
	for _, n := range []int{200, severalSpans} {
		for name, p := range bandedProblems(t, n) {
			for _, method := range bothMethods {
				from := map[hiapem.Method]int{hiapem.Fast: 65, hiapem.Paper: 33}[method]
				to := 127
				if name == "closures" && method == hiapem.Fast { // it is all but finished by then
					from, to = 9, 31
				}
				// An allocation of the solver's would be in every run, so one clean run will do.
				allocations := uint64(1)
				for try := 0; try < 20 && allocations > 0; try++ {
					var first, last runtime.MemStats
					var began, ended int
					solveOrFatal(t, p, hiapem.Settings{Method: method, Eps: 1e-13, MaxIterations: to, FactorMemory: 1, Threads: 2, Progress: func(p hiapem.Progress) {
						if p.Iterations >= from && began == 0 {
							began = p.Iterations
							runtime.ReadMemStats(&first)
						}
						ended = p.Iterations
						runtime.ReadMemStats(&last)
					}})
					if allocations = last.Mallocs - first.Mallocs; began == 0 || ended-began < 20 {
						t.Fatalf("%s, %s, n = %d: only iterations %d to %d were seen", name, method, n, began, ended)
					}
				}
				if allocations > 0 {
					t.Errorf("%s, %s, n = %d: %d allocations", name, method, n, allocations)
				}
			}
		}
	}
}
