//go:build !linux && !darwin && !windows

package memory

// Find knows of no limit on this system.
func Find() Limit { return Limit{} }
