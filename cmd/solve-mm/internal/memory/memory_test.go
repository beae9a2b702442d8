package memory

import "testing"

func TestPlanGivesUpWhatDoesNotFit(t *testing.T) {
	grid := Shape{Variables: 1e6, Nonzeros: 5e6, Curved: true}
	for bytes, want := range map[int64]Plan{
		0:     {Barrier: true, Coupling: true},
		8e9:   {Barrier: true, Coupling: true},
		15e8:  {Barrier: true, Coupling: true, Factor: 175e6},
		9e8:   {Coupling: true, Factor: 150e6},
		5e8:   {Factor: 1e6},
		250e6: {Factor: 1e6, Tight: true},
	} {
		if got := (Limit{Bytes: bytes}).Plan(grid); got != want {
			t.Errorf("%d bytes: got %+v, want %+v", bytes, got, want)
		}
	}
}
