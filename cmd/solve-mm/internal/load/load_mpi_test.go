//go:build mpi

package load

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
	"github.com/sparseopt/sparseopt/parallel"
)

func TestMPILoad(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, root string) {
		f := fixture{t, world, root}
		f.checkValues()
		f.checkRefusals()
		f.checkBalance()
	})
}

// checkBalance has all the nonzeros in a tenth of the columns.
func (f fixture) checkBalance() {
	const rows, cols, crowded = 300, 4000, 400
	var text strings.Builder
	fmt.Fprintf(&text, "%s%d %d %d\n", general, rows, cols, rows*crowded)
	for k := range rows * crowded {
		fmt.Fprintf(&text, "%d %d 1\n", k/crowded+1, k%crowded+1)
	}
	m, err := f.load(folder{"A.mtx": text.String(), "b.mtx": strings.Repeat("1\n", rows)}, Input{})
	if err != nil {
		f.Fatal(err)
	}
	own := m.Problem.A.(stored.Matrix).Nonzeros()
	if total := blocks.Count(f.world, own); total != rows*crowded || own*f.world.Size() > total*5/4 {
		f.Errorf("rank %d of %d holds %d of %d nonzeros", f.world.Rank(), f.world.Size(), own, total)
	}
}
