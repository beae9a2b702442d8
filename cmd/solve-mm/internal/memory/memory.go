// Package memory finds how much memory the process may have, and weighs a
// problem against that.
package memory

import (
	"fmt"
	"runtime"
)

// A Limit is the most that the process may have. It does not follow what other
// processes hold at the moment, so that the same command makes the same choices.
// The zero value is no limit.
type Limit struct {
	Bytes int64
	// Source says what sets it.
	Source string
}

// lower takes on a known limit that is tighter.
func (l *Limit) lower(bytes int64, source string) {
	if bytes > 0 && (l.Bytes == 0 || bytes < l.Bytes) {
		*l = Limit{bytes, source}
	}
}

// Check refuses a need that is past the limit. The message begins with what.
func (l Limit) Check(what string, need int64) error {
	if l.Bytes == 0 || need <= l.Bytes {
		return nil
	}
	return fmt.Errorf("%s needs at least %s of memory, but this process may have %v", what, amount(need), l)
}

// CheckMore is Check for a need on top of what the heap holds.
func (l Limit) CheckMore(what string, more int64) error {
	const negligible = 1 << 20
	if l.Bytes == 0 || more < negligible || held()+more <= l.Bytes {
		return nil
	}
	runtime.GC() // garbage must not count against the problem
	return l.Check(what, held()+more)
}

func held() int64 {
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	return int64(heap.HeapAlloc) //nolint:gosec // far below 2⁶³
}

func (l Limit) String() string { return fmt.Sprintf("%s (%s)", amount(l.Bytes), l.Source) }

func amount(bytes int64) string {
	if bytes < 1e10 {
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}
