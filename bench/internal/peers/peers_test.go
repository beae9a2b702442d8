package peers

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/hiapem"
)

func TestRowsAsTheDriverReadsThem(t *testing.T) {
	var got program
	got.addLinear(sparse.NewCSR(1, 3, []int{0, 1}, []int{1}, []float64{4}), []float64{-1e20}, []float64{7})
	got.addQuadratic(family.Quadratic{Q: sparse.NewCSR(3, 3, []int{0, 0, 0, 1}, []int{0}, []float64{5}), C: []float64{6, 0, 0}, D: -2})
	want := program{
		floor: []float64{math.Inf(-1), math.Inf(-1)}, ceiling: []float64{7, 2},
		slopes:      []slope{{0, 1, 4}, {1, 0, 6}, {1, 2, 0}},
		constraints: []curvature{{Row: 1, I: 2, J: 0, SlopeI: 2, SlopeJ: 1, Value: 5}},
	}
	if !reflect.DeepEqual(got, want) || binary.Size(slope{}) != 16 || binary.Size(curvature{}) != 32 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAFalseClaimIsCaught(t *testing.T) {
	// Minimise x subject to x = 2, whose multiplier is −1.
	problem := &family.Problem{Objective: family.Quadratic{C: []float64{1}}, A: sparse.NewCSR(1, 1, []int{0, 1}, []int{0}, []float64{1}), B: []float64{2}}
	judge := referee{read: func() (*family.Problem, error) { return problem, nil }}
	path := filepath.Join(t.TempDir(), "output")
	for multiplier, want := range map[float64]hiapem.Status{-1: hiapem.Solved, 1: wrong} {
		data, _ := binary.Append(nil, binary.NativeEndian, []uint64{1, math.Float64bits(2), 1, math.Float64bits(multiplier)})
		if err := os.WriteFile(path, data, 0o666); err != nil {
			t.Fatal(err)
		}
		f := finish{status: hiapem.Solved}
		if f.settle(judge.driverPoint(path)); judge.err != nil || f.status != want {
			t.Errorf("multiplier %g: got %s, %v, want %s", multiplier, f.status, judge.err, want)
		}
	}
}

func TestApplicationsRunTogetherOrByName(t *testing.T) {
	groups, err := choose("svm,applications,flow", 0, nil)
	if err != nil || len(groups) != 2 || len(groups[0].entries) != 18 || len(groups[1].entries) != 2 || !groups[1].relative {
		t.Fatalf("got %+v, %v", groups, err)
	}
	for _, e := range groups[0].entries {
		if _, err := (family.Spec{Family: e.name, Size: 10}).Generate(t.Context()); err != nil {
			t.Error(err)
		}
	}
}

func TestOneSizeReachesEveryGeneratedProblem(t *testing.T) {
	folder := t.TempDir()
	groups, err := choose("factorable,svm", 300, []string{folder})
	var got []entry
	for _, g := range groups {
		got = append(got, g.entries...)
	}
	if want := []entry{{"chain", 300}, {"near-lp", 300}, {"svm", 300}, {folder, 0}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
	for names, size := range map[string]int{"applications": 1, "families": 1e6, "svn": 0, "none": 0} {
		if _, err := choose(names, size, nil); err == nil {
			t.Errorf("%s at size %d was accepted", names, size)
		}
	}
}
