package market

import (
	"sync"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
)

// slabEntries fill 8 MB: a few huge pages, yet little to hold for one batch.
const slabEntries = 1 << 19

// slabs cuts the batches of a long file from arrays that can lie on huge pages.
type slabs struct {
	mutex sync.Mutex
	// expected counts the entries still to come. It is the header's word, so it
	// is never trusted for more than one slab.
	expected int
	free     []triplet.Entry
}

// batch returns room for n entries. It is safe for concurrent use.
func (s *slabs) batch(n int) []triplet.Entry {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if n > len(s.free) {
		s.free = pages.Make[triplet.Entry](max(n, min(s.expected, slabEntries)))
	}
	batch := s.free[:n:n]
	s.free, s.expected = s.free[n:], s.expected-n
	return batch
}
