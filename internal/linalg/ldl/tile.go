package ldl

// The shape of the block of cells that the product kernel keeps in registers.
const (
	tileRows    = 4
	tileColumns = 8
)

var denseTileRows = [tileRows]int{0, tileColumns, 2 * tileColumns, 3 * tileColumns}

// subtractTileGo subtracts a tileRows×depth by depth×tileColumns product from
// out. Rows of left and out start at the given offsets; strip is row-major.
func subtractTileGo(depth int, left []float64, leftRows *[tileRows]int, strip, out []float64, outRows *[tileRows]int) {
	for r := range tileRows {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for p, l := range left[leftRows[r]:][:depth] {
			b := (*[tileColumns]float64)(strip[p*tileColumns:])
			s0, s1, s2, s3 = s0+l*b[0], s1+l*b[1], s2+l*b[2], s3+l*b[3]
			s4, s5, s6, s7 = s4+l*b[4], s5+l*b[5], s6+l*b[6], s7+l*b[7]
		}
		c := (*[tileColumns]float64)(out[outRows[r]:])
		c[0], c[1], c[2], c[3] = c[0]-s0, c[1]-s1, c[2]-s2, c[3]-s3
		c[4], c[5], c[6], c[7] = c[4]-s4, c[5]-s5, c[6]-s6, c[7]-s7
	}
}
