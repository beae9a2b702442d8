package fused

// Overlaps are the products of a vector v under the metric Inverse, over the
// variables that no bound stops.
type Overlaps struct {
	Self     float64 // with v
	Gradient float64 // with the new gradient
	Change   float64 // with the change in the gradient
}

// Overlap precedes the Measure that makes first + second the gradient. It changes nothing.
func Overlap(f *Frame, first, second, v []float64) Overlaps {
	head := vectorLength(len(f.X))
	tail := f.from(head)
	overlaps := overlapPlain(&tail, first[head:], second[head:], v[head:])
	if head > 0 {
		var sums Overlaps
		overlapVector(f, head, &first[0], &second[0], &v[0], &sums)
		overlaps.Self += sums.Self
		overlaps.Gradient += sums.Gradient
		overlaps.Change += sums.Change
	}
	return overlaps
}

// Lean replaces Step by carry times itself, plus weight times the preconditioned v.
func Lean(f *Frame, carry, weight float64, v []float64) {
	head := vectorLength(len(f.X))
	tail := f.from(head)
	leanPlain(&tail, carry, weight, v[head:])
	if head > 0 {
		leanVector(f, head, carry, weight, &v[0])
	}
}

func overlapPlain(f *Frame, first, second, v []float64) (overlaps Overlaps) {
	for i, x := range f.X {
		gradient := first[i] + second[i]
		if descent := -gradient * f.Inverse[i]; f.Lower[i]-x < descent && descent < f.Upper[i]-x {
			scaled := v[i] * f.Inverse[i]
			overlaps.Self += scaled * v[i]
			overlaps.Gradient += scaled * gradient
			overlaps.Change += scaled * (gradient - f.Gradient[i])
		}
	}
	return overlaps
}

func leanPlain(f *Frame, carry, weight float64, v []float64) {
	for i, step := range f.Step {
		f.Step[i] = carry*step + weight*v[i]*f.Inverse[i]
	}
}
