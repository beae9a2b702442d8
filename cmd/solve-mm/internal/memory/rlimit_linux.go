package memory

import (
	"fmt"
	"math"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/sparseopt/sparseopt/internal/ranks/mpi"
)

const (
	// arena is the step in which Go reserves address space for its heap. The heap starts
	// at a random place in the first, so only firstChunk of that one is certain.
	arena, firstChunk = 64 << 20, 4 << 20
	// dataStep hides the small differences between runs.
	dataStep = 4 << 20
	// An rlimit also counts the holes in the heap, which Go never unmaps, and the runtime's
	// tables and buffers. So only usableShare of what passes reserve can be filled.
	usableShare, reserve = 0.75, 12 << 20
	// leastUsable lets small problems through under any limit that the process starts under.
	leastUsable = 1 << 20
	// In a build with C, each thread gets a stack, and malloc reserves space for it.
	threadStack, threadArena = 8 << 20, 64 << 20
	// spareThreads come on top of those that run goroutines, to wait in system calls.
	spareThreads = 3
)

// lowerToRlimits applies ulimit -v and ulimit -d.
func lowerToRlimits(l *Limit) {
	space, data := mappedBesideHeap()
	if mpi.Linked {
		threads := int64(runtime.GOMAXPROCS(0) + spareThreads)
		space, data = space+threads*(threadStack+threadArena), data+threads*threadStack
	}
	softer := l.Bytes
	if most, ok := rlimit(unix.RLIMIT_AS); ok {
		l.lower(usable(most-space, arena), "what ulimit -v leaves")
	}
	if most, ok := rlimit(unix.RLIMIT_DATA); ok {
		l.lower(usable(most-data, dataStep), "what ulimit -d leaves")
	}
	l.Strict = l.Bytes != softer
}

// usable returns what the heap can hold if it may map so many more bytes, in whole steps.
func usable(more, step int64) int64 {
	mapped := firstChunk + max(more, 0)/step*step
	return max(int64(usableShare*float64(mapped-reserve)), leastUsable)
}

func rlimit(resource int) (bytes int64, isSet bool) {
	var limit unix.Rlimit
	err := unix.Getrlimit(resource, &limit)
	return int64(limit.Cur), err == nil && limit.Cur > 0 && limit.Cur < math.MaxInt64 //nolint:gosec // checked beside it
}

// mappedBesideHeap returns the address space and the data that count against the rlimits,
// apart from what the heap has gained past its first chunk. Go reserves over a gigabyte of the first.
func mappedBesideHeap() (space, data int64) {
	text, _ := os.ReadFile("/proc/self/statm")
	var other int64
	if _, err := fmt.Sscan(string(text), &space, &other, &other, &other, &other, &data); err != nil {
		return 0, 0
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	page := int64(os.Getpagesize())
	gained := max(int64(stats.HeapSys)-firstChunk, 0) //nolint:gosec // far below 2⁶³
	return space*page - gained/arena*arena, data*page - gained
}
