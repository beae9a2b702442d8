//go:build mpi

package mpi

/*
#cgo !mpicc pkg-config: mpi-c
#include <stdint.h>
#include <mpi.h>

// The handles of MPI are macros, which Go cannot name, so each call is wrapped.

static MPI_Comm comm;
static int started_here;

typedef struct { int32_t rank, count; } peer;

enum { joined, finalized, single_threaded };

static int join(int *rank, int *size) {
	int done, running, level;
	MPI_Finalized(&done);
	if (done) return finalized;
	MPI_Initialized(&running);
	started_here = !running;
	if (running) MPI_Query_thread(&level);
	else MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
	if (level < MPI_THREAD_SERIALIZED) {
		if (started_here) MPI_Finalize();
		return single_threaded;
	}
	MPI_Comm_dup(MPI_COMM_WORLD, &comm);
	MPI_Comm_set_errhandler(comm, MPI_ERRORS_ARE_FATAL);
	MPI_Comm_rank(comm, rank);
	MPI_Comm_size(comm, size);
	return joined;
}

static void leave(void) {
	MPI_Barrier(comm);
	MPI_Comm_free(&comm);
	if (started_here) MPI_Finalize();
}

static void allgather(double *all, double *own, int count) {
	MPI_Allgather(own, count, MPI_DOUBLE, all, count, MPI_DOUBLE, comm);
}

static void sum(uint64_t *values, int count) {
	MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_UINT64_T, MPI_SUM, comm);
}

static void broadcast(void *data, int count, int root) {
	MPI_Bcast(data, count, MPI_BYTE, root, comm);
}

static void alltoall(void *dst, int *received, int *dst_at, void *src, int *sent, int *src_at, int width) {
	char spare[2]; // an empty buffer still needs an address of its own
	MPI_Datatype record;
	MPI_Type_contiguous(width, MPI_BYTE, &record);
	MPI_Type_commit(&record);
	MPI_Alltoallv(src ? src : spare, sent, src_at, record, dst ? dst : spare + 1, received, dst_at, record, comm);
	MPI_Type_free(&record);
}

static void start(MPI_Request *requests, double *dst, peer *sources, int nsources, double *src, peer *targets, int ntargets) {
	for (int i = 0; i < nsources; dst += sources[i++].count)
		MPI_Irecv(dst, sources[i].count, MPI_DOUBLE, sources[i].rank, 0, comm, requests++);
	for (int i = 0; i < ntargets; src += targets[i++].count)
		MPI_Isend(src, targets[i].count, MPI_DOUBLE, targets[i].rank, 0, comm, requests++);
}

static void finish(MPI_Request *requests, int count) {
	MPI_Waitall(count, requests, MPI_STATUSES_IGNORE);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"unsafe"
)

// Linked reports whether this build has MPI.
const Linked = true

type comm struct {
	rank, size  C.int
	traffic     Traffic
	leave, left chan struct{}
}

// Init joins the job that launched this process, or makes a job of one. It fails if
// the launcher of another MPI library started several, which would each be such a job.
func Init() (Comm, error) {
	if job != nil {
		return nil, errors.New("this process has already joined its MPI job")
	}
	c := &comm{leave: make(chan struct{}), left: make(chan struct{})}
	outcome := make(chan C.int)
	// The thread that starts MPI must be the one that ends it. The calls between
	// may come from any thread, one at a time.
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		var rank, size C.int
		code := C.join(&rank, &size)
		c.rank, c.size = rank, size
		outcome <- code
		if code == C.joined {
			<-c.leave
			C.leave()
			close(c.left)
		}
	}()
	switch <-outcome {
	case C.finalized:
		return nil, errors.New("MPI has ended in this process and cannot start again")
	case C.single_threaded:
		return nil, errors.New("the MPI library does not offer MPI_THREAD_SERIALIZED")
	}
	if size, name := launched(); size > 1 && c.Size() == 1 {
		c.Finalize()
		return nil, fmt.Errorf("started as one of %d ranks (%s), but MPI finds this process alone: "+
			"launch it with the mpirun of the MPI library that it was built with, or with srun --mpi=pmix", size, name)
	}
	job = c
	return c, nil
}

func (c *comm) Rank() int        { return int(c.rank) }
func (c *comm) Size() int        { return int(c.size) }
func (c *comm) Traffic() Traffic { return c.traffic }

func (c *comm) Finalize() {
	close(c.leave)
	<-c.left
	job = nil
}

// first returns the address of a slice's elements as the C type of the same
// layout, or nil if there are none.
func first[To, From any](s []From) *To {
	if len(s) == 0 {
		return nil
	}
	return (*To)(unsafe.Pointer(&s[0]))
}

func (c *comm) Allgather(all, own []float64) {
	if len(own) > 0 {
		c.traffic.Reductions++
		C.allgather(first[C.double](all), first[C.double](own), C.int(narrow(len(own))))
	}
}

func (c *comm) Sum(values []uint64) {
	C.sum(first[C.uint64_t](values), C.int(narrow(len(values))))
}

func (c *comm) Broadcast(data []byte, root int) {
	C.broadcast(unsafe.Pointer(first[byte](data)), C.int(narrow(len(data))), C.int(root))
}

func (c *comm) Alltoall(dst []byte, received []int32, src []byte, sent []int32, width int) {
	C.alltoall(unsafe.Pointer(first[byte](dst)), first[C.int](received), first[C.int](offsets(received)),
		unsafe.Pointer(first[byte](src)), first[C.int](sent), first[C.int](offsets(sent)), C.int(width))
}

type transfer struct {
	comm             *comm
	sources, targets []Peer
	requests         []C.MPI_Request
	pinned           runtime.Pinner // MPI keeps both buffers from Start to Wait
}

func (c *comm) NewTransfer(sources, targets []Peer) Transfer {
	return &transfer{comm: c, sources: sources, targets: targets, requests: make([]C.MPI_Request, len(sources)+len(targets))}
}

func (t *transfer) Start(dst, src []float64) {
	if len(t.requests) == 0 {
		return
	}
	t.comm.traffic.Messages += int64(len(t.targets))
	t.comm.traffic.Bytes += 8 * int64(len(src))
	t.pinned.Pin(unsafe.SliceData(dst))
	t.pinned.Pin(unsafe.SliceData(src))
	C.start(&t.requests[0], first[C.double](dst), first[C.peer](t.sources), C.int(len(t.sources)),
		first[C.double](src), first[C.peer](t.targets), C.int(len(t.targets)))
}

func (t *transfer) Wait() {
	if len(t.requests) > 0 {
		C.finish(&t.requests[0], C.int(len(t.requests)))
		t.pinned.Unpin()
	}
}
