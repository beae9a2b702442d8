package ldl

import "gonum.org/v1/gonum/floats"

// vectorWidth is the row length from which a call to a vector routine pays.
const vectorWidth = 12

// Solve sets dst to the solution of LDLᵀx = rhs. The two may be one slice.
func (f *Factor) Solve(dst, rhs []float64) {
	x := f.work
	for k, original := range f.order {
		x[k] = rhs[original]
	}
	for i := range f.nodes {
		f.forward(&f.nodes[i], x)
	}
	for k, pivot := range f.pivots {
		x[k] /= pivot
	}
	for i := len(f.nodes) - 1; i >= 0; i-- {
		f.backward(&f.nodes[i], x)
	}
	for k, original := range f.order {
		dst[original] = x[k]
	}
}

func (f *Factor) forward(s *supernode, x []float64) {
	rows, block, own := f.rowsOf(s), f.block(s), x[s.first:s.first+s.width]
	if len(own) == 1 {
		value := own[0]
		for i := 1; i < len(rows); i++ {
			x[rows[i]] -= block[i] * value
		}
		return
	}
	for i := 1; i < len(rows); i++ {
		known := own[:min(i, len(own))]
		row := block[i*len(own):][:len(known)]
		var sum float64
		if len(row) >= vectorWidth {
			sum = floats.Dot(row, known)
		} else {
			for j, l := range row {
				sum += l * known[j]
			}
		}
		x[rows[i]] -= sum
	}
}

func (f *Factor) backward(s *supernode, x []float64) {
	rows, block, own := f.rowsOf(s), f.block(s), x[s.first:s.first+s.width]
	if len(own) == 1 {
		value := own[0]
		for i := 1; i < len(rows); i++ {
			value -= block[i] * x[rows[i]]
		}
		own[0] = value
		return
	}
	for i := len(rows) - 1; i > 0; i-- {
		open := own[:min(i, len(own))]
		row, value := block[i*len(own):][:len(open)], x[rows[i]]
		if len(row) >= vectorWidth {
			floats.AddScaled(open, -value, row)
			continue
		}
		for j, l := range row {
			open[j] -= l * value
		}
	}
}
