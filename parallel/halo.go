package parallel

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/ranks/mpi"
)

// A Halo connects one rank's block of a vector to its ghosts: the entries of
// other blocks that the rank needs. Only those entries travel, and only
// between the ranks concerned.
//
// Fetch and Deliver are collective, like the methods of World, and allocate
// nothing.
type Halo struct {
	ghosts         []float64
	wanted         []int32   // the entries of this block that others need, by rank
	packed         []float64 // one value for each of wanted
	fetch, deliver mpi.Transfer
}

// NewHalo takes the length of this rank's block and the indices of its ghosts
// in the whole vector, which must ascend and lie outside the block. If any
// rank's are refused, all ranks get the error.
func (w *World) NewHalo(length int, ghosts []int) (*Halo, error) {
	lengths := []float64{float64(length)}
	if w.Size() > 1 {
		w.own = append(w.own[:0], lengths[0])
		lengths = w.gather()
	}
	positions, counts, err := findOwners(ghosts, lengths, w.Rank())
	if err = w.Agree(err); err != nil {
		return nil, err
	}
	h := &Halo{ghosts: make([]float64, len(ghosts))}
	if w.Size() == 1 {
		return h, nil
	}
	wanted, asked := mpi.Shuffle(w.comm, positions, counts)
	h.wanted, h.packed = wanted, make([]float64, len(wanted))
	owners, askers := peers(counts), peers(asked)
	h.fetch, h.deliver = w.comm.NewTransfer(owners, askers), w.comm.NewTransfer(askers, owners)
	return h, nil
}

// findOwners returns each ghost's position in its owner's block, and the
// number of ghosts that each rank owns.
func findOwners(ghosts []int, lengths []float64, self int) (positions, counts []int32, err error) {
	positions, counts = make([]int32, len(ghosts)), make([]int32, len(lengths))
	owner, start := 0, 0
	for k, index := range ghosts {
		for owner < len(lengths) && index >= start+int(lengths[owner]) {
			start += int(lengths[owner])
			owner++
		}
		switch {
		case index < 0 || owner == len(lengths):
			return nil, nil, fmt.Errorf("ghost %d of rank %d is outside the vector", index, self)
		case k > 0 && index <= ghosts[k-1]:
			return nil, nil, fmt.Errorf("the ghosts of rank %d do not ascend: %d follows %d", self, index, ghosts[k-1])
		case index-start >= math.MaxInt32:
			return nil, nil, fmt.Errorf("ghost %d of rank %d lies past the first %d entries of its block, which is the limit of MPI", index, self, math.MaxInt32)
		case owner == self:
			return nil, nil, fmt.Errorf("ghost %d of rank %d is in its own block", index, self)
		}
		positions[k] = int32(index - start)
		counts[owner]++
	}
	return positions, counts, nil
}

func peers(counts []int32) []mpi.Peer {
	var list []mpi.Peer
	for rank, count := range counts {
		if count > 0 {
			list = append(list, mpi.Peer{Rank: int32(rank), Count: count})
		}
	}
	return list
}

// Fetch returns the values of the ghosts, given this rank's block x. They are
// valid until the Halo's next call. Fetch runs meanwhile, if it is not nil,
// while they travel.
func (h *Halo) Fetch(x []float64, meanwhile func()) []float64 {
	for k, i := range h.wanted {
		h.packed[k] = x[i]
	}
	exchange(h.fetch, h.ghosts, h.packed, meanwhile)
	return h.ghosts
}

// Deliver is the transpose of Fetch. It calls fill to set one value for each
// ghost, and adds each to its owner's dst, in rank order. It runs meanwhile, if
// it is not nil, while they travel and before any is added.
func (h *Halo) Deliver(dst []float64, fill func(ghosts []float64), meanwhile func()) {
	fill(h.ghosts)
	exchange(h.deliver, h.packed, h.ghosts, meanwhile)
	for k, i := range h.wanted {
		dst[i] += h.packed[k]
	}
}

func exchange(transfer mpi.Transfer, dst, src []float64, meanwhile func()) {
	if transfer != nil {
		transfer.Start(dst, src)
		defer transfer.Wait()
	}
	if meanwhile != nil {
		meanwhile()
	}
}
