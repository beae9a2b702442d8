package closures

import (
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

func TestThePlateHasItsGradient(t *testing.T) {
	p := newPlate(36)
	if err := hiapem.CheckGradients(hiapem.Problem{Objective: hiapem.Smooth(36, p.evaluate)}, p.load); err != nil {
		t.Error(err)
	}
}

func TestEverySolverReachesTheObjective(t *testing.T) {
	var out strings.Builder
	if err := Run(t.Context(), &out, []string{"-size", "400"}); err != nil || strings.Count(out.String(), "| gonum") != 2 {
		t.Errorf("%v, after %s", err, &out)
	}
}
