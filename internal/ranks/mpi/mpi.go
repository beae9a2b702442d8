// Package mpi is a thin layer over the system's MPI library, which the build
// tag "mpi" links through cgo. Without the tag there is never a job.
//
// A failure of MPI itself, such as a rank that dies, ends the whole job.
package mpi

import "unsafe"

// A Comm is this process's end of an MPI job. One goroutine at a time may call
// it. The methods from Allgather to Alltoall are collective.
type Comm interface {
	// Rank returns this process's number.
	Rank() int
	// Size returns the number of processes.
	Size() int

	// Allgather fills all with every rank's own, in rank order.
	Allgather(all, own []float64)
	// Sum replaces values by their totals over the ranks, modulo 2⁶⁴.
	Sum(values []uint64)
	// Broadcast overwrites data with root's, which has the same length.
	Broadcast(data []byte, root int)
	// Alltoall sends sent[r] records of width bytes to each rank r, and receives
	// received[r] from it. Both buffers are in rank order.
	Alltoall(dst []byte, received []int32, src []byte, sent []int32, width int)

	// NewTransfer prepares a repeated exchange with a few neighbours.
	NewTransfer(sources, targets []Peer) Transfer

	// Traffic returns what this rank has sent so far.
	Traffic() Traffic
	// Finalize leaves the job. It is collective.
	Finalize()
}

// A Peer is a neighbour, and the number of values that pass in one direction.
type Peer struct{ Rank, Count int32 }

// A Transfer moves values between neighbours while the caller works.
type Transfer interface {
	// Start begins to send src to the targets and to fill dst from the sources,
	// each in order. Neither slice may be touched until Wait returns.
	Start(dst, src []float64)
	// Wait completes the exchange.
	Wait()
}

// Traffic counts one rank's calls of Allgather, and what its transfers sent.
type Traffic struct{ Reductions, Messages, Bytes int64 }

var job Comm

// Job returns what Init returned, or nil outside a job.
func Job() Comm { return job }

// Shuffle sends counts[r] consecutive records of src to each rank r. It
// returns the records that arrive, in rank order, and how many came from each
// rank. A record must hold no pointers. It is collective.
func Shuffle[Record any](c Comm, src []Record, counts []int32) ([]Record, []int32) {
	ones, received := make([]int32, c.Size()), make([]int32, c.Size())
	for rank := range ones {
		ones[rank] = 1
	}
	c.Alltoall(bytesOf(received), ones, bytesOf(counts), ones, 4)
	total := 0
	for _, count := range received {
		total += int(count)
	}
	dst := make([]Record, total)
	c.Alltoall(bytesOf(dst), received, bytesOf(src), counts, int(unsafe.Sizeof(src[0])))
	return dst, received
}

func bytesOf[Record any](records []Record) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), len(records)*int(unsafe.Sizeof(records[0])))
}
