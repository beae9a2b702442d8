package vec

import "github.com/sparseopt/sparseopt/parallel"

// Gather returns the values of all ranks, in their order. In one process that is own itself.
func Gather(world *parallel.World, own []float64) []float64 {
	if world.Size() == 1 {
		return own
	}
	offset, total := world.Locate(len(own))
	all := make([]float64, total)
	copy(all[offset:], own)
	world.Reduce(all, nil)
	return all
}
