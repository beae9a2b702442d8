package multigrid

// A sweep waits at each node for the one before it. The transfer to or from the
// coarse level runs in the same loop to fill those waits, lag edges apart, so
// that a row is complete before it is read. P copies each aggregate to its nodes.

// minLag keeps the transfer clear of the stores that the sweep has in flight.
const minLag = 32

// safeLag returns a lag that no row of the sorted edges is longer than.
func safeLag(edges []edge) int {
	lag := minLag
	for k := 0; k+lag < len(edges); k++ {
		for k+lag < len(edges) && edges[k].i == edges[k+lag].i {
			lag++
		}
	}
	return min(lag, len(edges))
}

// sweepAndRestrict sets x to (I - D⁻¹L)⁻¹x, and adds PᵀLᵀ times that to coarse.
func sweepAndRestrict(x, inverse, coarse []float64, aggregate []int32, edges []edge, lag int) {
	inverse, aggregate = inverse[:len(x)], aggregate[:len(x)]
	for _, e := range edges[:lag] {
		e.relax(x, inverse)
	}
	ahead := edges[lag:]
	behind := edges[:len(ahead)]
	for k := range ahead {
		ahead[k].relax(x, inverse)
		behind[k].restrict(coarse, x, aggregate)
	}
	for _, e := range edges[len(ahead):] {
		e.restrict(coarse, x, aggregate)
	}
}

// prolongAndSweep sets x to (I - D⁻¹Lᵀ)⁻¹(x + D⁻¹LP·coarse).
func prolongAndSweep(x, inverse, coarse []float64, aggregate []int32, edges []edge, lag int) {
	inverse, aggregate = inverse[:len(x)], aggregate[:len(x)]
	behind := edges[lag:]
	ahead := edges[:len(behind)]
	for _, e := range edges[len(behind):] {
		e.prolong(x, inverse, coarse, aggregate)
	}
	for k := len(behind) - 1; k >= 0; k-- {
		behind[k].relaxBack(x, inverse)
		ahead[k].prolong(x, inverse, coarse, aggregate)
	}
	for k := lag - 1; k >= 0; k-- {
		edges[k].relaxBack(x, inverse)
	}
}

func (e edge) relax(x, inverse []float64) {
	x[e.i] += e.weight * inverse[e.i] * x[e.j]
}

func (e edge) relaxBack(x, inverse []float64) {
	x[e.j] += e.weight * inverse[e.j] * x[e.i]
}

func (e edge) restrict(coarse, x []float64, aggregate []int32) {
	if a := uint(aggregate[e.j]); a < uint(len(coarse)) {
		coarse[a] += e.weight * x[e.i]
	}
}

func (e edge) prolong(x, inverse, coarse []float64, aggregate []int32) {
	if a := uint(aggregate[e.j]); a < uint(len(coarse)) {
		x[e.i] += e.weight * inverse[e.i] * coarse[a]
	}
}
