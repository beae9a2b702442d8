package parallel

import (
	"errors"

	"github.com/sparseopt/sparseopt/internal/ranks/mpi"
)

// A World is the set of processes, or ranks, that solve one problem together.
// Each rank holds a block of consecutive entries of every vector, in rank
// order. A nil *World is valid and stands for a single process.
//
// Reduce, Locate, Agree, NewHalo and Close are collective: every rank must make
// the same calls in the same order, from one goroutine at a time.
type World struct {
	rank, size int
	comm       mpi.Comm
	own, all   []float64
}

// Join starts MPI and returns the job that launched this process. Call it at
// most once, and Close the World before the process exits.
//
// MPI needs the build tag "mpi". Without it Join returns a nil World, so that
// the same program runs as one process. In either build it is an error if the
// process was launched as one of several and cannot reach the others.
func Join() (*World, error) {
	comm, err := mpi.Init()
	if comm == nil {
		return nil, err
	}
	return &World{rank: comm.Rank(), size: comm.Size(), comm: comm}, nil
}

// Close waits for the other ranks and ends MPI. Nothing built on w may be used
// afterwards. A rank that fails alone should exit without it, which ends the job.
func (w *World) Close() {
	if w != nil && w.comm != nil {
		w.comm.Finalize()
		w.comm = nil
	}
}

// Rank returns this process's number, from 0 to Size()-1.
func (w *World) Rank() int {
	if w == nil {
		return 0
	}
	return w.rank
}

// Size returns the number of ranks.
func (w *World) Size() int {
	if w == nil {
		return 1
	}
	return w.size
}

// NewPool is the package's NewPool for one rank of w.
func (w *World) NewPool(threads int) *Pool {
	p := NewPool(threads)
	p.world = w
	return p
}

// Reduce replaces sums by their totals over the ranks, and maxes, which must
// not be negative, by their maxima, in one message. Every rank gets the same
// bits. Either slice may be nil.
func (w *World) Reduce(sums, maxes []float64) {
	if w.Size() == 1 {
		return
	}
	w.own = append(append(w.own[:0], sums...), maxes...)
	fold(sums, maxes, w.gather())
}

// Locate takes the length of this rank's block of a vector, and returns the
// index of the block's first entry and the length of the whole vector.
func (w *World) Locate(length int) (offset, total int) {
	if w.Size() == 1 {
		return 0, length
	}
	w.own = append(w.own[:0], float64(length))
	for rank, length := range w.gather() {
		if rank == w.rank {
			offset = total
		}
		total += int(length)
	}
	return offset, total
}

// Agree turns an error on some ranks into an error on all, so that none is
// left waiting. It returns nil if every rank passed nil. Otherwise all get
// an error with the text of the lowest rank's: their own, if it has that text.
func (w *World) Agree(err error) error {
	if w.Size() == 1 {
		return err
	}
	var text []byte
	w.own = append(w.own[:0], -1)
	if err != nil {
		text = []byte(err.Error())
		w.own[0] = float64(len(text))
	}
	for rank, length := range w.gather() {
		if length < 0 {
			continue
		}
		if rank == w.rank {
			w.comm.Broadcast(text, rank)
			return err
		}
		text = make([]byte, int(length))
		w.comm.Broadcast(text, rank)
		if err != nil && err.Error() == string(text) {
			return err
		}
		return errors.New(string(text))
	}
	return nil
}

func (w *World) gather() []float64 {
	need := w.size * len(w.own)
	if len(w.all) < need {
		w.all = make([]float64, need)
	}
	w.comm.Allgather(w.all[:need], w.own)
	return w.all[:need]
}
