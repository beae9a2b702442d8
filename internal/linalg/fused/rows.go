package fused

// Rows is one span of the vectors that describe an augmented Lagrangian's rows.
// All are equally long.
type Rows struct {
	Value, Lower, Upper []float64
	Multiplier, Penalty []float64
}

func (r *Rows) from(i int) Rows {
	return Rows{r.Value[i:], r.Lower[i:], r.Upper[i:], r.Multiplier[i:], r.Penalty[i:]}
}

// Shifted returns û for a row with the multiplier u at the given value:
// y + β(Ax − b) for an equality, and [z + βf]₊ for f ≤ 0.
func Shifted(u, penalty, value, lo, hi float64) float64 {
	return max(u+penalty*(value-hi), 0) + min(u+penalty*(value-lo), 0)
}

// Shift sets dst to the shifted multipliers û, and returns Σ (û − u)²/β.
func Shift(r *Rows, dst []float64) float64 {
	head := vectorLength(len(r.Value))
	tail := r.from(head)
	sum := shiftPlain(&tail, dst[head:])
	if head > 0 {
		sum += shiftVector(r, head, &dst[0])
	}
	return sum
}

// Probe looks at the rows' penalty terms at Value + t·along. It returns how far
// their derivative in t has risen since 0, and their second derivative.
func Probe(r *Rows, along []float64, t float64) (rise, second float64) {
	head := vectorLength(len(r.Value))
	tail := r.from(head)
	rise, second = probePlain(&tail, along[head:], t)
	if head > 0 {
		headRise, headSecond := probeVector(r, head, &along[0], t)
		return rise + headRise, second + headSecond
	}
	return rise, second
}

func shiftPlain(r *Rows, dst []float64) (sum float64) {
	for i, value := range r.Value {
		u, penalty := r.Multiplier[i], r.Penalty[i]
		dst[i] = Shifted(u, penalty, value, r.Lower[i], r.Upper[i])
		sum += (dst[i] - u) / penalty * (dst[i] - u)
	}
	return sum
}

func probePlain(r *Rows, along []float64, t float64) (rise, second float64) {
	for i, value := range r.Value {
		u, penalty, lo, hi := r.Multiplier[i], r.Penalty[i], r.Lower[i], r.Upper[i]
		before, after := Shifted(u, penalty, value, lo, hi), Shifted(u, penalty, value+t*along[i], lo, hi)
		change := after - before
		if lo == hi || before*after > 0 {
			change = t * penalty * along[i] // the same, without its cancellation
		}
		rise += change * along[i]
		if lo == hi || after != 0 {
			second += penalty * along[i] * along[i]
		}
	}
	return rise, second
}
