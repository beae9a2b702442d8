package matrix

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/parallel"
)

// gappySource has empty rows at both ends and between.
func gappySource(rows, cols int) *source[int32] {
	rng, s := rand.New(rand.NewPCG(1, 1)), emptySource(rows, cols, 0)
	for i := range rows {
		for j := rng.IntN(cols); i%5 != 0 && i < rows-2 && j < cols; j += 1 + rng.IntN(cols) {
			s.push(int32(j), rng.NormFloat64())
		}
		s.start[i+1] = len(s.value)
	}
	return s
}

func TestTransposingTwiceOnAnyPoolChangesNothing(t *testing.T) {
	for _, threads := range []int{1, 2, 5} {
		pool := parallel.NewPool(threads)
		defer pool.Close()
		for _, dims := range [][2]int{{1, 1}, {4, 3000}, {3000, 4}, {700, 900}} {
			s := gappySource(dims[0], dims[1])
			once := s.transposed(pool)
			if canonical, err := once.checkEntriesOn(pool); !canonical || err != nil || !reflect.DeepEqual(once.transposed(pool), s) {
				t.Errorf("%v on %d threads: wrong transpose, or error %v", dims, threads, err)
			}
		}
	}
}

func TestThreadsReportTheEarliestFault(t *testing.T) {
	pool := parallel.NewPool(3)
	defer pool.Close()
	s := gappySource(100, 100)
	last := s.nonzeros() - 1
	s.value[last] = 0
	if canonical, err := s.checkEntriesOn(pool); canonical || err != nil {
		t.Errorf("with a zero: got %v, %v", canonical, err)
	}
	s.value[0], s.value[last] = math.NaN(), math.Inf(1)
	if _, err := s.checkEntriesOn(pool); err == nil || !strings.Contains(err.Error(), "NaN") {
		t.Errorf("got %v, want the NaN", err)
	}
}
