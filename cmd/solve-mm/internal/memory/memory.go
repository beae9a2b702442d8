// Package memory finds how much memory the process may have, and weighs a
// problem against that.
package memory

import (
	"fmt"
	"runtime"
	"runtime/metrics"
)

// A Limit is the most that the process may have. It does not follow what other
// processes hold at the moment, so that the same command makes the same choices.
// The zero value is no limit.
type Limit struct {
	Bytes int64
	// Source says what sets it.
	Source string
	// Strict says that to ask for more ends the process at once, with no chance to explain.
	Strict bool
}

// lower takes on a known limit that is tighter.
func (l *Limit) lower(bytes int64, source string) {
	if bytes > 0 && (l.Bytes == 0 || bytes < l.Bytes) {
		*l = Limit{Bytes: bytes, Source: source}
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
	if more < negligible || l.Fits(1, more) {
		return nil
	}
	return l.Check(what, held()+more)
}

// Fits reports whether there is room for so many times what the heap holds, and more.
func (l Limit) Fits(times, more int64) bool {
	if l.Bytes == 0 || times*held()+more <= l.Bytes {
		return true
	}
	runtime.GC() // garbage must not count against the problem
	return times*held()+more <= l.Bytes
}

func held() int64 {
	objects := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(objects)                   // which, unlike ReadMemStats, stops no thread
	return int64(objects[0].Value.Uint64()) //nolint:gosec // far below 2⁶³
}

func (l Limit) String() string { return fmt.Sprintf("%s (%s)", amount(l.Bytes), l.Source) }

func amount(bytes int64) string {
	if bytes < 1e10 {
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}
