//go:build !purego

package fused

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// vectorLength returns how many of n entries the assembly kernels take.
func vectorLength(n int) int {
	if !hasVectors {
		return 0
	}
	return n &^ 3
}

//go:noescape
func trialVector(f *Frame, n int, length, carry float64) (slope, reach float64)

//go:noescape
func moveVector(f *Frame, n int, t float64)

//go:noescape
func measureVector(f *Frame, n int, first, second, weight *float64, sums *Norms)
