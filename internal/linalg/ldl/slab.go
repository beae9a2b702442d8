package ldl

// slabRows rows at a time hide the latency of a solve's sums.
const slabRows = 4

// subtractDotsGo subtracts from out[rows[i]-base] the product of x and row i of a
// block. The rows must fill whole slabs.
func subtractDotsGo(out []float64, base int32, rows []int32, block []float64, stride int, x []float64) {
	for i, n := 0, len(x); i < len(rows); i += slabRows {
		slab := block[i*stride:]
		a, b, c, d := slab[:n], slab[stride:][:n], slab[2*stride:][:n], slab[3*stride:][:n]
		var sa, sb, sc, sd float64
		for j, known := range x {
			sa, sb, sc, sd = sa+a[j]*known, sb+b[j]*known, sc+c[j]*known, sd+d[j]*known
		}
		out[rows[i]-base] -= sa
		out[rows[i+1]-base] -= sb
		out[rows[i+2]-base] -= sc
		out[rows[i+3]-base] -= sd
	}
}

// subtractRowsGo subtracts from out each row i of a block times x[rows[i]]. The rows
// must fill whole slabs. It starts with the last, as a backward solve reads the
// whole factor downwards.
func subtractRowsGo(out []float64, rows []int32, block []float64, stride int, x []float64) {
	for i, n := len(rows)-slabRows, len(out); i >= 0; i -= slabRows {
		slab := block[i*stride:]
		a, b, c, d := slab[:n], slab[stride:][:n], slab[2*stride:][:n], slab[3*stride:][:n]
		xa, xb, xc, xd := x[rows[i]], x[rows[i+1]], x[rows[i+2]], x[rows[i+3]]
		for j := range out {
			out[j] -= (a[j]*xa + b[j]*xb) + (c[j]*xc + d[j]*xd)
		}
	}
}
