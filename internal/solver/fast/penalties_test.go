package fast

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/operator"
)

func TestOnlyALaboriousSubproblemEasesTheHighPenalties(t *testing.T) {
	const n = 4
	m, err := model.New(model.Spec{N: n, C: vec.Ones(n), A: operator.Diagonal(vec.Ones(n)), B: vec.Ones(n)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	before := []float64{1, 1, 16, 4096} // their geometric mean is 16
	for laborious, want := range map[bool][]float64{false: before, true: {1, 1, 16, 1024}} {
		l := auglag.New(model.NewEvaluator(m, nil), make([]float64, n), slices.Clone(before))
		l.Shift(make([]float64, n))
		changed := newPenalties(l, vec.Ones(n), 1).adapt(situation{laborious: laborious})
		if changed != laborious || !floats.EqualApprox(l.Penalties, want, 1e-9) {
			t.Errorf("laborious %v: changed %v, to %v, want %v", laborious, changed, l.Penalties, want)
		}
	}
}
