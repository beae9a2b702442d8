// Package fused holds the passes of a projected conjugate gradient step, each
// of which does in one sweep what would take several vector operations. Every
// assembly kernel has a plain twin, which defines it and finishes its last entries.
package fused

// A Frame is one span of the vectors that the kernels share. All are equally long.
type Frame struct {
	X, Lower, Upper []float64
	Gradient        []float64 // of the function being minimised
	Inverse         []float64 // of the diagonal preconditioner
	Step            []float64
}

func (f *Frame) from(i int) Frame {
	return Frame{f.X[i:], f.Lower[i:], f.Upper[i:], f.Gradient[i:], f.Inverse[i:], f.Step[i:]}
}

// Norms describes the projected gradient p: the gradient, cut short wherever
// its preconditioned step would cross a bound.
type Norms struct {
	Plain     float64 // Σ p²
	Scaled    float64 // Σ p² · weight
	Descent   float64 // Σ p² · inverse
	Conjugacy float64 // Σ p · inverse · (change in the gradient), over the entries that were not cut
}

func clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}

func trialPlain(f *Frame, length, carry float64) (slope, reach float64) {
	for i, x := range f.X {
		down, up := f.Lower[i]-x, f.Upper[i]-x
		descent := -f.Gradient[i] * f.Inverse[i]
		step := length * descent
		if down < descent && descent < up {
			step += carry * f.Step[i]
		}
		step = clamp(step, down, up)
		f.Step[i] = step
		slope += f.Gradient[i] * step
		room := up
		if step < 0 {
			room = down
		}
		if share := step / room; share > reach { // 0/0 fails the test
			reach = share
		}
	}
	return slope, reach
}

func movePlain(f *Frame, t float64) {
	for i, x := range f.X {
		f.X[i] = clamp(x+t*f.Step[i], f.Lower[i], f.Upper[i])
	}
}

func measurePlain(f *Frame, first []float64, t float64, second, weight []float64) (norms Norms) {
	for i, x := range f.X {
		gradient := first[i] + t*second[i]
		change := gradient - f.Gradient[i]
		f.Gradient[i] = gradient
		down, up := f.Lower[i]-x, f.Upper[i]-x
		descent := -gradient * f.Inverse[i]
		if down < descent && descent < up {
			norms.Conjugacy -= descent * change
		}
		descent = clamp(descent, down, up)
		projected := descent / f.Inverse[i]
		norms.Plain += projected * projected
		norms.Scaled += projected * projected * weight[i]
		norms.Descent += projected * descent
	}
	return norms
}
