package peers

import (
	"testing"
	"time"

	"github.com/sparseopt/sparseopt/hiapem"
)

func TestEveryLossIsShown(t *testing.T) {
	solved := func(seconds, objective float64) finish {
		return finish{status: hiapem.Solved, seconds: seconds, kkt: &hiapem.KKT{Objective: objective}}
	}
	late := finish{status: hiapem.TimeLimit, seconds: 8}
	var all []outcome
	for _, c := range []struct {
		problem       string
		ours, theirs  finish
		ratio, losses string
	}{
		{"won", solved(1, -100), solved(32, -100.01), "32", ""},
		{"lower", solved(1, -101), solved(4, -100), "4", ""},
		{"twice", solved(2, -100), solved(1, -101), "0.5", "**slower**, **higher objective**"},
		{"quit", finish{status: wrong, seconds: 0.1}, solved(2, 0), "0.25", "**not solved**"},
		{"own test", solved(1, -100), finish{status: converged, seconds: 2, kkt: &hiapem.KKT{Objective: -101}}, "2", "**higher objective**"},
		{"alone", solved(1, 0), late, "", ""},
		{"neither", late, late, "", "**not solved**"},
	} {
		o := outcome{c.problem, c.ours, c.theirs, 8 * time.Second}
		if ratio, losses := o.verdict(); ratio != c.ratio || losses != c.losses {
			t.Errorf("%s: got %q and %q, want %q and %q", c.problem, ratio, losses, c.ratio, c.losses)
		}
		all = append(all, o)
	}
	const want = "Of 7, solve-mm solved 5 and Ipopt 5. The geometric mean of the ratio is 2 and its least is 0.25. " +
		"Losses, not solved: quit, neither. Losses, slower: twice. Losses, higher objective: twice, own test."
	if got := summarise(all); got != want {
		t.Errorf("got %q", got)
	}
	if got := summarise(all[5:6]); got != "Of 1, solve-mm solved 1 and Ipopt 0." {
		t.Errorf("without a ratio: got %q", got)
	}
}
