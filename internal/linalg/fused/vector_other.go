//go:build !amd64 || purego

package fused

// Without assembly the plain twins take every entry, and the rest is unreachable.

func vectorLength(int) int { return 0 }

func trialVector(*Frame, int, float64, float64) (slope, reach float64) { panic("unreachable") }

func moveVector(*Frame, int, float64) { panic("unreachable") }

func measureVector(_ *Frame, _ int, _, _, _ *float64, _ *Norms, _ float64) { panic("unreachable") }

func shiftVector(*Rows, int, *float64) float64 { panic("unreachable") }

func probeVector(*Rows, int, *float64, float64) (rise, second float64) { panic("unreachable") }

func overlapVector(_ *Frame, _ int, _, _, _ *float64, _ *Overlaps) { panic("unreachable") }

func leanVector(*Frame, int, float64, float64, *float64) { panic("unreachable") }
