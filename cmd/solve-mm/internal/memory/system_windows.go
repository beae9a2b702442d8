package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// status is the system's MEMORYSTATUSEX.
type status struct {
	length, _   uint32
	_, _        uint64
	commitLimit uint64
	_           [4]uint64
}

// Find returns the tightest of the limits that the system sets.
//
//nolint:gosec // the calls take pointers, and sizes of memory are far below 2⁶³
func Find() (l Limit) {
	s := status{length: uint32(unsafe.Sizeof(status{}))}
	if query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx"); query.Find() == nil {
		if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&s))); ok != 0 {
			l.lower(int64(s.commitLimit), "the machine's memory and page file")
		}
	}
	return l
}
