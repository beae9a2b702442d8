package memory

import (
	"fmt"
	"math"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// Find returns the tightest of the limits that the system sets.
//
//nolint:gosec // sizes of memory are far below 2⁶³
func Find() (l Limit) {
	var machine unix.Sysinfo_t
	var swap int64
	if unix.Sysinfo(&machine) == nil {
		swap = int64(machine.Totalswap) * int64(machine.Unit)
		l.lower(int64(machine.Totalram)*int64(machine.Unit)+swap, "the machine's memory and swap")
	}
	l.lower(cgroupLimit(os.DirFS("/"), swap), "the limit of its cgroup")
	space, data := mappedBesideHeap()
	for _, r := range []struct {
		resource int
		taken    int64
		source   string
	}{{unix.RLIMIT_AS, space, "what ulimit -v leaves"}, {unix.RLIMIT_DATA, data, "what ulimit -d leaves"}} {
		var limit unix.Rlimit
		if unix.Getrlimit(r.resource, &limit) == nil && limit.Cur > 0 && limit.Cur < math.MaxInt64 {
			l.lower(max(int64(limit.Cur)-r.taken, 1), r.source)
		}
	}
	return l
}

// mappedBesideHeap returns the address space and the data that count against the
// rlimits but can never hold a problem. Go reserves about a gigabyte of the first.
func mappedBesideHeap() (space, data int64) {
	text, _ := os.ReadFile("/proc/self/statm")
	var other int64
	if _, err := fmt.Sscan(string(text), &space, &other, &other, &other, &other, &data); err != nil {
		return 0, 0
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	// Rounding down hides the small differences between runs.
	const arena, step = 64 << 20, 16 << 20
	beside := func(pages int64) int64 {
		return max(pages*int64(os.Getpagesize())-int64(stats.HeapSys), 0) / step * step //nolint:gosec // far below 2⁶³
	}
	// The rest of the first arena is reserved, but is still there for the heap.
	return max(beside(space)-arena, 0), beside(data)
}
