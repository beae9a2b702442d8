package matrix

import "slices"

// A row is long if it has leastLongRow entries and more than one longRowShare-th
// of those left in its strip. Scattered, its additions would wait on each other.
const leastLongRow, longRowShare = 32, 8

type longRow struct {
	row    int
	column []int32
	value  []float64
}

// longRows holds sparse rows that dominate their strip.
type longRows []longRow

// takeLongRows moves the long rows out of w.rest, or returns nil.
func takeLongRows(w *workspace) part {
	rest := &w.rest
	least := max(leastLongRow, rest.nonzeros()/longRowShare+1)
	var found longRows
	kept, lo := 0, 0
	for i := range rest.rows {
		hi := rest.start[i+1]
		columns, values := rest.column[lo:hi], rest.value[lo:hi]
		if hi-lo >= least {
			found = append(found, longRow{i, slices.Clone(columns), slices.Clone(values)})
		} else {
			if kept < lo {
				copy(rest.column[kept:], columns)
				copy(rest.value[kept:], values)
			}
			kept += hi - lo
		}
		rest.start[i+1], lo = kept, hi
	}
	rest.column, rest.value = rest.column[:kept], rest.value[:kept]
	if found == nil {
		return nil
	}
	return found
}

func (rows longRows) addProduct(dst, x []float64) {
	for _, r := range rows {
		var even, odd float64
		column, value := r.column, r.value
		for ; len(column) >= 2 && len(value) >= 2; column, value = column[2:], value[2:] {
			even += value[0] * x[column[0]]
			odd += value[1] * x[column[1]]
		}
		if len(column) > 0 {
			even += value[0] * x[column[0]]
		}
		dst[r.row] += even + odd
	}
}

func (rows longRows) addSquaresProduct(dst, x []float64) {
	rows.entries(func(i, j int, v float64) { dst[i] += v * v * x[j] })
}

func (rows longRows) entries(visit func(i, j int, v float64)) {
	for _, r := range rows {
		for k, j := range r.column {
			visit(r.row, int(j), r.value[k])
		}
	}
}

func (rows longRows) bytes() (total int) {
	for _, r := range rows {
		total += 12 * len(r.value)
	}
	return total
}
