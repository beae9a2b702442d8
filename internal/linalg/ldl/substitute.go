package ldl

// forwardTop solves with a supernode's unit triangle.
func (f *Factor) forwardTop(s *supernode) {
	block, own := f.values[s.valueStart:], f.work[s.first:s.first+s.width]
	width, done := len(own), 0 // done columns of the row have gone with its slab
	for i := 1; i < width; i++ {
		if i%slabRows == 0 {
			if done = 0; i+slabRows <= width {
				subtractDots(f.work, 0, f.rows[s.rowStart+i:][:slabRows], block[i*width:], width, own[:i])
				done = i
			}
		}
		value := own[i]
		for j := done; j < i; j++ {
			value -= block[i*width+j] * own[j]
		}
		own[i] = value
	}
}

// forwardRows subtracts rows [lo, hi) of a supernode, times its own unknowns, from
// out, which starts at row base.
func (f *Factor) forwardRows(s *supernode, lo, hi int, out []float64, base int32) {
	own := f.work[s.first : s.first+s.width]
	rows, block := f.rows[s.rowStart+lo:s.rowStart+hi], f.values[s.valueStart+lo*len(own):]
	if len(own) == 1 { // a slab would be all overhead
		known := own[0]
		for i, l := range block[:len(rows)] {
			out[rows[i]-base] -= l * known
		}
		return
	}
	whole := len(rows) - len(rows)%slabRows
	subtractDots(out, base, rows[:whole], block, len(own), own)
	for i := whole; i < len(rows); i++ {
		var sum float64
		for j, l := range block[i*len(own):][:len(own)] {
			sum += l * own[j]
		}
		out[rows[i]-base] -= sum
	}
}

// divide applies D⁻¹ to a supernode's unknowns, and returns them.
func (f *Factor) divide(s *supernode) []float64 {
	own := f.work[s.first : s.first+s.width]
	for j, pivot := range f.pivots[s.first:][:len(own)] {
		own[j] /= pivot
	}
	return own
}

// backwardRows subtracts from out rows [lo, hi) of a supernode, each times its unknown.
func (f *Factor) backwardRows(s *supernode, lo, hi int, out []float64) {
	rows, block := f.rows[s.rowStart+lo:s.rowStart+hi], f.values[s.valueStart+lo*len(out):]
	if len(out) == 1 {
		out[0] -= sparseDot(block, rows, f.work)
		return
	}
	whole := len(rows) - len(rows)%slabRows
	for i := whole; i < len(rows); i++ {
		known := f.work[rows[i]]
		for j, l := range block[i*len(out):][:len(out)] {
			out[j] -= l * known
		}
	}
	subtractRows(out, rows[:whole], block, len(out), f.work)
}

// sparseDot keeps two sums, so that neither waits for the other.
func sparseDot(values []float64, rows []int32, x []float64) float64 {
	var even, odd float64
	i := len(rows) - 1
	for ; i > 0; i -= 2 {
		even, odd = even+values[i]*x[rows[i]], odd+values[i-1]*x[rows[i-1]]
	}
	if i == 0 {
		even += values[0] * x[rows[0]]
	}
	return even + odd
}

// backwardTop solves with the transpose of a supernode's triangle, and delivers its unknowns.
func (f *Factor) backwardTop(s *supernode) {
	block, own := f.values[s.valueStart:], f.work[s.first:s.first+s.width]
	width := len(own)
	for i := width - 1; i >= 0; i-- {
		known, slab := own[i], i-i%slabRows
		if slab+slabRows > width {
			slab = 0
		}
		f.dst[f.order[int(s.first)+i]] = known
		for j := slab; j < i; j++ {
			own[j] -= block[i*width+j] * known
		}
		if i == slab && i > 0 {
			subtractRows(own[:i], f.rows[s.rowStart+i:][:slabRows], block[i*width:], width, f.work)
		}
	}
}
