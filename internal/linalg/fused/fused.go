package fused

import "math"

// Trial replaces Step by length times the preconditioned descent direction,
// plus carry times the old Step on the variables that no bound stops, cut to
// stay in the box. It returns the slope along the new Step, and the largest
// share of its room that any variable uses.
func Trial(f *Frame, length, carry float64) (slope, reach float64) {
	head := vectorLength(len(f.X))
	tail := f.from(head)
	slope, reach = trialPlain(&tail, length, carry)
	if head > 0 {
		headSlope, headReach := trialVector(f, head, length, carry)
		return slope + headSlope, max(reach, headReach)
	}
	return slope, reach
}

// Move adds t times Step to X, and keeps X in the box.
func Move(f *Frame, t float64) {
	head := vectorLength(len(f.X))
	tail := f.from(head)
	movePlain(&tail, t)
	if head > 0 {
		moveVector(f, head, t)
	}
}

// Measure sets Gradient to first + t·second, and returns the norms of its projection.
// first may be Gradient.
func Measure(f *Frame, first []float64, t float64, second, weight []float64) Norms {
	head := vectorLength(len(f.X))
	tail := f.from(head)
	norms := measurePlain(&tail, first[head:], t, second[head:], weight[head:])
	if head > 0 {
		var sums Norms
		measureVector(f, head, &first[0], &second[0], &weight[0], &sums, t)
		norms.Plain += sums.Plain
		norms.Scaled += sums.Scaled
		norms.Descent += sums.Descent
		norms.Conjugacy += sums.Conjugacy
	}
	return norms
}

// Settle sets dst, which may be X, to X with every variable whose preconditioned
// step would reach a bound put on that bound.
func Settle(f *Frame, dst []float64) {
	for i, x := range f.X {
		target := x - f.Gradient[i]*f.Inverse[i]
		// Integers, because the compiler then selects without a branch, which
		// would be wrong half of the time.
		bits, lower, upper := math.Float64bits(x), math.Float64bits(f.Lower[i]), math.Float64bits(f.Upper[i])
		if target >= f.Upper[i] {
			bits = upper
		}
		if target <= f.Lower[i] {
			bits = lower
		}
		dst[i] = math.Float64frombits(bits)
	}
}
