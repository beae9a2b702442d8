package hiapem_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

func TestACheckpointServesOneSolveAtATime(t *testing.T) {
	p, path := equalityCase().problem(storedDense), filepath.Join(t.TempDir(), "state")
	var rival error
	solveOrFatal(t, p, hiapem.Settings{Checkpoint: path, Progress: func(hiapem.Progress) {
		_, rival = hiapem.Solve(t.Context(), p, &hiapem.Settings{Checkpoint: path})
	}})
	if !strings.Contains(fmt.Sprint(rival), "another run is using it") {
		t.Errorf("the second solve gave %v", rival)
	}
	solveOrFatal(t, p, hiapem.Settings{Checkpoint: path})
}
