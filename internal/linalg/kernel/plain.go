package kernel

func dotGo(x, y []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a += x[0] * y[0]
		b += x[1] * y[1]
		c += x[2] * y[2]
		d += x[3] * y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

func axpyGo(dst []float64, alpha float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += alpha * v
	}
}

func mulAddGo(dst, value, x []float64) {
	value, x = value[:len(dst)], x[:len(dst)]
	for i := range dst {
		dst[i] += value[i] * x[i]
	}
}

func scatterGo(dst, x []float64, places []Place, value []float64, columnBits uint) {
	value = value[:len(places)]
	for k, p := range places {
		row, column := p.Split(columnBits)
		dst[row] += value[k] * x[column]
	}
}

func scatterCodedGo(dst, x []float64, places []Place, codes []uint8, palette *Palette, columnBits uint) {
	codes = codes[:len(places)]
	for k, p := range places {
		row, column := p.Split(columnBits)
		dst[row] += palette[codes[k]] * x[column]
	}
}

func runDotsGo(dst, x []float64, runs []Run, value []float64) {
	for _, r := range runs {
		dst[r.Row] += dotGo(value[:r.Length], x[r.Column:])
		value = value[r.Length:]
	}
}

func stencilGo(dst, x []float64, columns []int32, value []float64) {
	for k, j := range columns {
		axpyGo(dst, value[k], x[j:])
	}
}

func panelGo(dst, x, panel []float64) {
	last := len(dst) - PanelRows
	own := [PanelRows]float64(x[last:])
	var a, b, c, d float64
	for j := 0; j <= last; j += PanelRows {
		block := (*[PanelRows * PanelRows]float64)(panel[j*PanelRows:])
		for k, v := range (*[PanelRows]float64)(x[j:]) {
			p, q, r, s := block[k], block[PanelRows+k], block[2*PanelRows+k], block[3*PanelRows+k]
			a, b, c, d = a+p*v, b+q*v, c+r*v, d+s*v
			if j < last {
				dst[j+k] += (p*own[0] + q*own[1]) + (r*own[2] + s*own[3])
			}
		}
	}
	dst[last] += a
	dst[last+1] += b
	dst[last+2] += c
	dst[last+3] += d
}
