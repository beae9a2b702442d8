package ldl

import (
	"errors"
	"math"
	"testing"
)

// Whatever the order, the second pivot of [1 v; v 1] is 1 − v².
func TestSpoiltPivotsAreRepairedAndCounted(t *testing.T) {
	for _, c := range []struct {
		repair             Repair
		coupling           float64
		repairs, negatives int
		err                error
	}{
		{RepairNothing, 1, 0, 0, ErrBadPivot},
		{RepairZeros, 1, 1, 0, nil},
		{RepairZeros, 1 + 1e-12, 0, 1, nil},
		{RepairSigns, 1 + 1e-12, 1, 0, nil},
		{RepairSigns, 1 - 1e-12, 0, 0, nil},
		{RepairSigns, math.NaN(), 0, 0, ErrBadPivot},
	} {
		for _, sign := range []float64{1, -1} {
			entries := []Entry{{1, 0, sign * c.coupling}}
			analysis, err := Analyze(t.Context(), nil, 2, entries, 100)
			if err != nil {
				t.Fatal(err)
			}
			f := analysis.NewFactor()
			f.Repair = c.repair
			if err = f.Factorize(t.Context(), nil, []float64{sign, sign}, entries); !errors.Is(err, c.err) {
				t.Errorf("%+v: %v", c, err)
			} else if err != nil {
				continue
			}
			own, other := f.Repairs()
			negatives := f.Negatives()
			if sign < 0 {
				own, other, negatives = other, own, 2-negatives
			}
			// (1, 1) lies in the range of the singular matrix, so a repair must leave it solvable.
			x := make([]float64, 2)
			f.Solve(nil, x, []float64{sign, sign})
			if own != c.repairs || other != 0 || negatives != c.negatives || math.Abs(x[0]+x[1]-1) > 1e-3 {
				t.Errorf("%+v times %v: %d and %d repairs, %d negatives, and the solution %v", c, sign, own, other, negatives, x)
			}
		}
	}
}
