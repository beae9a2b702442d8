//go:build !amd64 || purego

package fused

// Without assembly the plain twins take every entry, and the rest is unreachable.

func vectorLength(int) int { return 0 }

func trialVector(*Frame, int, float64, float64) (slope, reach float64) { panic("unreachable") }

func moveVector(*Frame, int, float64) { panic("unreachable") }

func measureVector(_ *Frame, _ int, _, _, _ *float64, _ *Norms) { panic("unreachable") }
