// Package mpi is a thin layer over the system's MPI library, which the build
// tag "mpi" links through cgo. Without the tag there is never a job.
//
// A failure of MPI itself, such as a rank that dies, ends the whole job.
package mpi

import (
	"fmt"
	"math"
	"unsafe"
)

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
	// received[r] from it. Both buffers are in rank order, and hold at most
	// 2³¹-1 records. Shuffle has no such limit.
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
	return shuffle(c, src, counts, math.MaxInt32)
}

// shuffle puts no buffer of more than most records, for several ranks, in one call.
func shuffle[Record any](c Comm, src []Record, counts []int32, most int) ([]Record, []int32) {
	size, width := c.Size(), int(unsafe.Sizeof(src[0]))
	ones, received := make([]int32, size), make([]int32, size)
	for rank := range ones {
		ones[rank] = 1
	}
	c.Alltoall(bytesOf(received), ones, bytesOf(counts), ones, 4)
	srcAt, dstAt := starts(counts), starts(received)
	dst, overflows := make([]Record, dstAt[size]), []uint64{0}
	if max(srcAt[size], dstAt[size]) > most {
		overflows[0] = 1
	}
	if c.Sum(overflows); overflows[0] == 0 {
		c.Alltoall(bytesOf(dst), received, bytesOf(src), counts, width)
		return dst, received
	}
	// With one source and one target in each call, no offset passes a count.
	for shift := range size {
		to, from := (c.Rank()+shift)%size, (c.Rank()+size-shift)%size
		out, in := make([]int32, size), make([]int32, size)
		out[to], in[from] = counts[to], received[from]
		c.Alltoall(bytesOf(dst[dstAt[from]:dstAt[from+1]]), in, bytesOf(src[srcAt[to]:srcAt[to+1]]), out, width)
	}
	return dst, received
}

// starts returns where the records of each rank begin, and then their total.
func starts(counts []int32) []int {
	at := make([]int, len(counts)+1)
	for rank, count := range counts {
		at[rank+1] = at[rank] + int(count)
	}
	return at
}

// offsets is starts in the 32 bits that MPI takes.
func offsets(counts []int32) []int32 {
	at := make([]int32, len(counts))
	for rank, start := range starts(counts)[:len(counts)] {
		at[rank] = narrow(start)
	}
	return at
}

// narrow ends the job rather than let a count wrap round and corrupt memory.
// No input reaches that, since long data go through Shuffle and Transfer.
func narrow(count int) int32 {
	if count < 0 || count > math.MaxInt32 {
		panic(fmt.Sprintf("mpi: the count %d does not fit the 32 bits that MPI takes", count))
	}
	return int32(count)
}

func bytesOf[Record any](records []Record) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), len(records)*int(unsafe.Sizeof(records[0])))
}
