package memory

import "testing"

func TestPlanGivesUpWhatDoesNotFit(t *testing.T) {
	grid := Shape{Variables: 1e6, Nonzeros: 5e6, Curved: true}
	for bytes, want := range map[int64]Plan{
		0:     {Barrier: true},
		8e9:   {Barrier: true},
		15e8:  {Barrier: true, Factor: 300e6},
		7e8:   {Factor: 100e6},
		250e6: {Factor: 1e6, Tight: true},
	} {
		if got := (Limit{Bytes: bytes}).Plan(grid); got != want {
			t.Errorf("%d bytes: got %+v, want %+v", bytes, got, want)
		}
	}
}
