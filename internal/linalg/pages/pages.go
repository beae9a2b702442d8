// Package pages allocates long arrays on huge pages, where the system gives
// them only on request.
//
// The first touch of each small page is a fault, which under a hypervisor costs
// far more than filling the page. The request outlives the array, so whatever
// the heap later puts in its place gains too.
package pages

import "unsafe"

const (
	// hugePage is the size on amd64, and on arm64 with 4 KB pages.
	hugePage = 2 << 20
	// leastBytes keeps small problems from being rounded up to huge pages.
	leastBytes = hugePage / 4
)

// Make is make([]T, n), for an array that is going to be filled.
func Make[T comparable](n int) []T {
	array := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(array[0]); size >= leastBytes {
		// Rounding outwards covers the pages that neighbouring arrays share.
		start := uintptr(unsafe.Pointer(&array[0]))
		first, end := start&^(hugePage-1), (start+size+hugePage-1)&^(hugePage-1)
		preferHuge(first, end-first)
	}
	return array
}
