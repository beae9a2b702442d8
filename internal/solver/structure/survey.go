package structure

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// The neighbourhood of a variable is followed for surveySteps steps. By then it
	// holds under chainReach variables of a narrow chain, hundreds of a plane grid,
	// thousands of a solid one, and far more than expanderReach of an expander.
	surveySteps   = 8
	chainReach    = 100
	expanderReach = 5000
	// A row or variable is left out of the neighbourhood if it has hubFactor times the
	// root of the problem's order in entries. An ordering puts such a one last.
	hubFactor = 10
	// A Laplacian less δ times its diagonal is indefinite, and its minima have features of
	// about 1/√δ cells. Past δ = greatestShift, plain steps resolve those sooner than multigrid.
	greatestShift = 1e-3
)

// A survey is a look at the pattern that costs about as much as ten iterations, and
// no copy of the entries.
type survey struct {
	rows, order int
	rowEntries  int     // of K
	schurWork   float64 // Σ length² over the columns of K that are not dense
	shared      int     // the columns of K with several entries
	denseShare  float64 // of K's entries, in the other columns
	coupled     bool    // Q has entries off its diagonal
	laplacian   bool    // nearly all of those are negative, and the rows add up to about zero or more
	thin        bool    // neighbourhoods grow as on a chain, whose factor is next to free
	expander    bool    // neighbourhoods grow too fast for a whole factor
}

func newSurvey(e *model.Evaluator) survey {
	m := e.Model
	s := survey{rows: m.EndLinear, order: m.N + m.Rows()}
	columns, links, lengths := pages.Make[int32](m.N), pages.Make[int32](m.N), pages.Make[int32](m.EndLinear)
	e.Pool.Run(2, func(part int) {
		if q, ok := m.Q.(stored.Matrix); ok && part == 0 {
			s.readObjective(q, links, m.Offset)
		}
		for _, b := range m.Blocks {
			if matrix, ok := b.Op.(stored.Matrix); ok && part == 1 {
				matrix.Entries(func(i, j int, _ float64) {
					j -= m.Offset
					if uint(j) < uint(m.N) {
						columns[j]++
					}
					if m.World.Size() == 1 {
						lengths[b.From+i]++
					}
				})
			}
		}
	})
	for j, length := range columns {
		s.rowEntries += int(length)
		if length < saddlepoint.DenseColumn {
			s.schurWork += float64(length) * float64(length)
		} else {
			s.denseShare += float64(length)
		}
		links[j] += length
		if length > 1 {
			s.shared++
		}
	}
	s.denseShare /= float64(max(s.rowEntries, 1))
	size := reach(e, links, lengths)
	s.thin, s.expander = size < chainReach, size > expanderReach
	return s
}

func (s *survey) readObjective(q stored.Matrix, links []int32, offset int) {
	var diagonal, positive, negative float64
	q.Entries(func(i, j int, v float64) {
		switch {
		case i == j:
			diagonal += v
		case v > 0:
			positive += v
		default:
			negative -= v
		}
		i -= offset
		if uint(i) < uint(len(links)) {
			links[i]++
		}
	})
	s.coupled = positive+negative > 0
	s.laplacian = positive < saddlepoint.LaplacianSlack*negative && diagonal+positive > (1-greatestShift)*negative
}

// reach returns the mean size of the neighbourhoods of a few variables, or gives up
// past expanderReach. It takes each step by a product with the squared entries.
func reach(e *model.Evaluator, links, lengths []int32) (size float64) {
	const seeds = 2
	m := e.Model
	hub := int32(hubFactor * math.Sqrt(float64(m.N+m.Rows())))
	reached, next, rows := pages.Make[float64](m.N), pages.Make[float64](m.N), pages.Make[float64](m.Rows())
	for seed := 0; seed < seeds && m.N > 0 && m.World.Rank() == 0; seed++ {
		reached[int(random.Uniform(0, seed)*float64(m.N))] = 1
	}
	join := func() (count float64) {
		for j, v := range next {
			if v != 0 && links[j] < hub {
				reached[j] = 1
			}
			count += reached[j]
		}
		return count
	}
	for range surveySteps {
		if q, ok := e.CountedQ().(stored.Matrix); ok {
			q.ApplySquares(e.Pool, next, reached)
			join()
		}
		for _, b := range m.Blocks {
			if matrix, ok := b.Op.(stored.Matrix); ok {
				matrix.ApplySquares(e.Pool, rows[b.From:b.To], reached)
			}
		}
		for i, length := range lengths {
			if length >= hub {
				rows[i] = 0
			}
		}
		e.StoredGramDiagonal(next, rows)
		size = vec.Total(m.World, join()) / seeds
		if size > expanderReach {
			break
		}
	}
	return size
}
