package pages

import "syscall"

// preferHuge changes no contents, and a refusal costs only speed.
func preferHuge(address, size uintptr) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, address, size, syscall.MADV_HUGEPAGE)
}
