//go:build !purego

package ldl

//go:noescape
func subtractDotsAVX2(out *float64, base int, rows *int32, height int, block *float64, stride int, x *float64, width int)

//go:noescape
func subtractRowsAVX2(out *float64, rows *int32, height int, block *float64, stride int, x *float64, width int)

// subtractDots needs rising rows, because the assembly checks no bounds.
func subtractDots(out []float64, base int32, rows []int32, block []float64, stride int, x []float64) {
	if !hasAVX2 || len(rows) == 0 || len(x) == 0 {
		subtractDotsGo(out, base, rows, block, stride, x)
		return
	}
	last := len(rows) - 1
	_, _, _ = out[rows[0]-base], out[rows[last]-base], block[last*stride+len(x)-1]
	subtractDotsAVX2(&out[0], int(base), &rows[0], len(rows), &block[0], stride, &x[0], len(x))
}

// subtractRows needs rising rows, because the assembly checks no bounds.
func subtractRows(out []float64, rows []int32, block []float64, stride int, x []float64) {
	if !hasAVX2 || len(rows) == 0 || len(out) == 0 {
		subtractRowsGo(out, rows, block, stride, x)
		return
	}
	last := len(rows) - 1
	_, _, _ = x[rows[0]], x[rows[last]], block[last*stride+len(out)-1]
	subtractRowsAVX2(&out[0], &rows[0], len(rows), &block[0], stride, &x[0], len(out))
}
