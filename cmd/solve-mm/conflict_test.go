package main

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/readout"
)

// makePlan writes a plan of stocks, in which the first week's output is wrongly bounded by zero.
func makePlan(t *testing.T) string {
	var costs, rows, bounds strings.Builder
	for week := 1; week <= 30; week++ {
		fmt.Fprintf(&costs, " + %d make%d + 0.5 keep%[2]d", 2+week%3, week)
		fmt.Fprintf(&rows, " week%d: make%[1]d - keep%[1]d", week)
		if week > 1 {
			fmt.Fprintf(&rows, " + keep%d", week-1)
		}
		fmt.Fprintf(&rows, " = %d\n", 10+week%7)
		fmt.Fprintf(&bounds, " make%d <= %d\n", week, min(40*(week-1), 40))
	}
	return makeFolder(t, "plan.lp", fmt.Sprintf("Minimize\n%s\nSubject To\n%sBounds\n%sEnd\n", &costs, &rows, &bounds)) + "/plan.lp"
}

func TestAWrongBoundIsNamed(t *testing.T) {
	plan := makePlan(t)
	want := &readout.Conflict{Rows: []string{"week1"}, Bounds: []string{"make1", "keep1"}, Irreducible: true}
	for _, flags := range [][]string{nil, {"-matrix-free"}, {"-l1", "1"}} {
		if got := solve(t, exitInfeasible, append(flags, plan)...).Conflict; !reflect.DeepEqual(got, want) {
			t.Errorf("%v: the conflict is %+v, want %+v", flags, got, want)
		}
	}
	if got := causesIn(invoke(t.Context(), plan)); !strings.Contains(got, "rows: week1\n") || !strings.Contains(got, "bounds: make1 <= 0, keep1 >= 0\n") {
		t.Errorf("the summary has %q", got)
	}
}

func TestAConflictWithoutBoundsHasAnEmptyList(t *testing.T) {
	folder := makeFolder(t, "m.lp", "Minimize\n x\nSubject To\n disc: [ x ^ 2 ] <= 1\n far: x >= 2\nEnd\n")
	got := strings.Join(strings.Fields(invoke(t.Context(), folder+"/m.lp", "-json").stdout), "")
	if want := `"conflict":{"rows":["far","disc"],"bounds":[],"irreducible":true}`; !strings.Contains(got, want) {
		t.Errorf("%s lacks %s", got, want)
	}
	if r := solve(t, exitSolved, example); r.Conflict != nil {
		t.Errorf("a solution has the conflict %+v", r.Conflict)
	}
}

func TestALongConflictIsCutShortInTheSummary(t *testing.T) {
	got := describeConflict(&readout.Conflict{Rows: strings.Split("abcdefghijkl", "")})
	if len(got) != 2 || !strings.HasSuffix(got[0], "i, j, and 2 others") || !strings.HasPrefix(got[1], "not reduced fully") {
		t.Errorf("got %q", got)
	}
}
