package load

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// large is the number of entries whose garbage is worth a collection.
	large = 1 << 17
	// heapGrowth is the percentage of garbage that starts a collection. The heap
	// of a large problem has next to no pointers, so a cycle costs very little,
	// and a tight heap makes up for what huge pages round up.
	heapGrowth = 4
	// A smaller heap may grow by leastGarbage bytes, since each cycle stops every thread.
	leastGarbage = 16 << 20
)

// tightenHeap applies heapGrowth, unless GOGC is set.
func tightenHeap() {
	if os.Getenv("GOGC") == "" {
		const usual = 100
		var heap runtime.MemStats
		runtime.ReadMemStats(&heap)
		debug.SetGCPercent(int(min(max(heapGrowth, 100*leastGarbage/(heap.HeapAlloc+1)), usual))) //nolint:gosec // at most 100
	}
}

// collect frees a stage of loading that had so many entries, so that the next
// stage, or the solver, gets its memory in place of more.
func collect(entries int) {
	if entries >= large {
		tightenHeap()
		runtime.GC()
	}
}
