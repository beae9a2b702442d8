package memory

import "golang.org/x/sys/unix"

// Find returns the tightest of the limits that the system sets.
func Find() (l Limit) {
	// macOS compresses memory and adds swap as it goes, so a process can outgrow the machine.
	const stretch = 2
	if bytes, err := unix.SysctlUint64("hw.memsize"); err == nil {
		l.lower(stretch*int64(bytes), "twice the machine's memory") //nolint:gosec // far below 2⁶³
	}
	return l
}
