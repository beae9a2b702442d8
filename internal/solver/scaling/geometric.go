package scaling

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// geometricPasses carry a unit across about as many rows.
const geometricPasses = 16

// geometricScales returns the squared scales that bring the logarithms of the entries of Q and
// of the linear rows nearest to zero (Curtis and Reid, 1972), or nil unless the problem is small
// and stored in one process. Many scalings are balanced in Ruiz's sense, and the one that his
// iteration finds still shows the user's units. This one does not, so it makes a better start.
func geometricScales(m *model.Model) []float64 {
	entries, allStored := m.Size()
	if entries > model.SmallEntries || !allStored || m.World.Size() > 1 {
		return nil
	}
	// An entry is scaled by its row and by one or two variables. Q counts as one more row,
	// and a linear entry's second variable is one more that stays at a logarithm of zero.
	type term struct {
		row, first, second int32
		log                float32
	}
	terms := make([]term, 0, entries)
	rows, columns := newLogs(m.EndLinear+1), newLogs(m.N+1)
	add := func(row, first, second int, v float64) {
		if m.IsFixed(first) || second < m.N && m.IsFixed(second) {
			return
		}
		terms = append(terms, term{int32(row), int32(first), int32(second), float32(vec.RoughLog2(math.Abs(v)))})
		rows.counts[row]++
		columns.counts[first]++
		columns.counts[second]++
	}
	for _, b := range m.Blocks {
		b.Op.(stored.Matrix).Entries(func(i, j int, v float64) { add(b.From+i, j, m.N, v) })
	}
	if q, ok := m.Q.(stored.Matrix); ok {
		q.Entries(func(i, j int, v float64) { add(m.EndLinear, j, i, v) })
	}
	scaled := func(t term) float64 {
		return float64(t.log) + rows.values[t.row] + columns.values[t.first] + columns.values[t.second]
	}
	for range geometricPasses {
		for _, t := range terms {
			rows.sums[t.row] += scaled(t)
		}
		rows.centre()
		for _, t := range terms {
			columns.sums[t.first] += scaled(t)
		}
		columns.centre()
	}
	squares := columns.values[:m.N]
	for j, log := range squares {
		squares[j] = math.Exp2(2 * log)
	}
	return squares
}

// logs are those of a set of scales, each with the count and the sum of its scaled terms.
type logs struct{ values, counts, sums []float64 }

func newLogs(n int) logs { return logs{make([]float64, n), make([]float64, n), make([]float64, n)} }

// centre brings the mean of each one's terms to zero, and clears the sums.
func (l logs) centre() {
	for k, sum := range l.sums {
		l.values[k] -= sum / max(l.counts[k], 1)
	}
	clear(l.sums)
}
