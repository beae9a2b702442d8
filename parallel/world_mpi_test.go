//go:build mpi

package parallel_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
	"github.com/sparseopt/sparseopt/parallel"
)

func TestMPICollectives(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, _ string) {
		checkReductions(t, world)
		checkAgreement(t, world)
		checkHalo(t, world)
	})
}

func checkReductions(t *testing.T, world *parallel.World) {
	rank, size := world.Rank(), world.Size()
	sums, maxes := []float64{float64(rank + 1)}, []float64{float64(rank), 1}
	if rank == 0 {
		maxes[1] = math.NaN()
	}
	world.Reduce(sums, maxes)
	if sums[0] != float64(size*(size+1)/2) || maxes[0] != float64(size-1) || !math.IsNaN(maxes[1]) {
		t.Errorf("rank %d: sums %v, maxes %v", rank, sums, maxes)
	}
	if offset, total := world.Locate(rank); offset != rank*(rank-1)/2 || total != size*(size-1)/2 {
		t.Errorf("rank %d: located at %d of %d", rank, offset, total)
	}
}

func checkAgreement(t *testing.T, world *parallel.World) {
	if err := world.Agree(nil); err != nil {
		t.Errorf("no rank failed, but got %v", err)
	}
	var own error
	lowest := world.Size() / 2
	if world.Rank() >= lowest {
		own = fmt.Errorf("fault on %d", world.Rank())
	}
	err := world.Agree(own)
	if err == nil || err.Error() != fmt.Sprintf("fault on %d", lowest) || errors.Is(err, own) != (world.Rank() == lowest) {
		t.Errorf("rank %d agreed on %v", world.Rank(), err)
	}
}

// checkHalo gives rank 1 nothing, and has every rank want the even entries of the others.
func checkHalo(t *testing.T, world *parallel.World) {
	length := []int{5, 0, 3, 4}[world.Rank()]
	first, total := world.Locate(length)
	var x, wantGhosts, wantSums []float64
	var ghosts []int
	for i := range total {
		switch {
		case first <= i && i < first+length:
			x = append(x, float64(10*i))
			wantSums = append(wantSums, 0.5+float64((1-i%2)*(world.Size()-1)*10*i))
		case i%2 == 0:
			ghosts, wantGhosts = append(ghosts, i), append(wantGhosts, float64(10*i))
		}
	}
	halo, err := world.NewHalo(length, ghosts)
	if err != nil {
		t.Fatal(err)
	}
	if got := halo.Fetch(x, nil); !slices.Equal(got, wantGhosts) {
		t.Errorf("rank %d fetched %v, want %v", world.Rank(), got, wantGhosts)
	}
	sums := make([]float64, length)
	halo.Deliver(sums, func(out []float64) { copy(out, wantGhosts) }, func() { copy(sums, slices.Repeat([]float64{0.5}, length)) })
	if !slices.Equal(sums, wantSums) {
		t.Errorf("rank %d was delivered %v, want %v", world.Rank(), sums, wantSums)
	}
	if allocations := testing.AllocsPerRun(20, func() { halo.Fetch(x, nil) }); allocations > 0 {
		t.Errorf("a fetch allocates %v times", allocations)
	}

	for cause, bad := range []struct {
		ghosts []int
		want   string
	}{{[]int{total}, "outside"}, {[]int{-1}, "outside"}, {[]int{0}, "own block"}} {
		if world.Rank() > 0 {
			bad.ghosts = nil
		}
		if _, err := world.NewHalo(length, bad.ghosts); err == nil || !strings.Contains(err.Error(), bad.want) {
			t.Errorf("rank %d, case %d: got %v", world.Rank(), cause, err)
		}
	}
}

func TestMPIExample(t *testing.T) {
	output, err := mpitest.Command(t, 3, "-test.run=^ExampleJoin$", "-test.v").CombinedOutput()
	if err != nil || strings.Count(string(output), "--- PASS: ExampleJoin") != 3 {
		t.Errorf("%v\n%s", err, output)
	}
}
