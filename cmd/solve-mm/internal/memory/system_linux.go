package memory

import (
	"os"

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
	lowerToRlimits(&l)
	return l
}
