package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestNonconvexRowsOfAModel(t *testing.T) {
	// Minimise (x - 1)² - 1 with 3x² at 12, at least 12, or between 12 and 27.
	for _, c := range []struct {
		kind, ranges, refusal string
		w                     []float64
	}{
		{"E", "", "quadratic equality", []float64{-1.0 / 6}},
		{"G", "", "entry 3 for the square of x", []float64{1.0 / 6}},
		{"G", "RANGES\n R r 15\n", "has a range", []float64{0, 1.0 / 6}},
	} {
		folder := makeFolder(t, "m.mps", "NAME m\nROWS\n N o\n "+c.kind+" r\nCOLUMNS\n x o -2\nRHS\n R r 12\n"+
			c.ranges+"QUADOBJ\n x x 2\nQCMATRIX r\n x x 3\nENDATA\n")
		model, out := filepath.Join(folder, "m.mps"), filepath.Join(folder, "out")
		if got := invoke(t.Context(), model); got.code != 1 || !strings.Contains(got.stderr, c.refusal) || !strings.Contains(got.stderr, "-nonconvex") {
			t.Errorf("without the flag: %v", got)
		}
		solve(t, exitSolved, model, "-nonconvex", "-o", out)
		expectNear(t, "x", readVector(t, out, "x.mtx"), 2)
		expectNear(t, "w", readVector(t, out, "w.mtx"), c.w...)
		solve(t, exitSolved, model, "-nonconvex", "-check", out)
	}
}
