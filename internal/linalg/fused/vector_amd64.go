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
func measureVector(f *Frame, n int, first, second, weight *float64, sums *Norms, t float64)

//go:noescape
func shiftVector(r *Rows, n int, dst *float64) float64

//go:noescape
func probeVector(r *Rows, n int, along *float64, t float64) (rise, second float64)

//go:noescape
func overlapVector(f *Frame, n int, first, second, v *float64, sums *Overlaps)

//go:noescape
func leanVector(f *Frame, n int, carry, weight float64, v *float64)
