// Package kernel holds the innermost loops of products and vector operations.
//
// Each runs on one goroutine, in AVX2 and FMA assembly where the processor has
// them and otherwise in plain Go. The two may round differently, but neither
// depends on the alignment of its arguments. Lengths are checked; the indices
// in a Place or a Run are trusted.
package kernel

// Dot returns xᵀy. y must be at least as long as x.
func Dot(x, y []float64) float64 {
	y = prefix(y, len(x))
	if useAssembly {
		return dotAVX2(x, y)
	}
	return dotGo(x, y)
}

// Axpy adds alpha x to dst. x must be at least as long as dst.
func Axpy(dst []float64, alpha float64, x []float64) {
	x = prefix(x, len(dst))
	if useAssembly {
		axpyAVX2(dst, alpha, x)
		return
	}
	axpyGo(dst, alpha, x)
}

// MulAdd adds value[i] x[i] to each dst[i].
func MulAdd(dst, value, x []float64) {
	value, x = prefix(value, len(dst)), prefix(x, len(dst))
	if useAssembly {
		mulAddAVX2(dst, value, x)
		return
	}
	mulAddGo(dst, value, x)
}

// A Place is the position of an entry within a tile: its column in the low bits,
// fewer than 32, and its row in the rest.
type Place uint32

// NewPlace packs a row and a column that fit.
func NewPlace(row, column int, columnBits uint) Place { return Place(row<<(columnBits&31) | column) }

// Split is the inverse of NewPlace.
func (p Place) Split(columnBits uint) (row, column int) {
	return int(p >> (columnBits & 31)), int(p & (1<<(columnBits&31) - 1))
}

// Scatter adds value[k] x[column] to dst[row] for each of places, in order.
func Scatter(dst, x []float64, places []Place, value []float64, columnBits uint) {
	value = prefix(value, len(places))
	if useAssembly {
		scatterAVX2(dst, x, places, value, columnBits)
		return
	}
	scatterGo(dst, x, places, value, columnBits)
}

// A Palette holds a value for each byte.
type Palette [256]float64

// ScatterCoded is Scatter with the values palette[codes[k]].
func ScatterCoded(dst, x []float64, places []Place, codes []uint8, palette *Palette, columnBits uint) {
	codes = codes[:len(codes):len(codes)][:len(places)]
	if useAssembly {
		scatterCodedAVX2(dst, x, places, codes, palette, columnBits)
		return
	}
	scatterCodedGo(dst, x, places, codes, palette, columnBits)
}

// A Run is Length neighbouring entries of one row, starting at Column.
type Run struct{ Row, Column, Length int32 }

// RunDots adds the product of each run with x to dst[Row]. value holds the
// runs' entries end to end.
func RunDots(dst, x []float64, runs []Run, value []float64) {
	if useAssembly {
		runDotsAVX2(dst, x, runs, value)
		return
	}
	runDotsGo(dst, x, runs, value)
}

// StencilRows is how many rows Stencil takes at a time.
const StencilRows = 16

// Stencil adds value[k] x[columns[k]+i] to dst[i], for each k in order. columns
// must ascend from 0 or more, and not be empty.
func Stencil(dst, x []float64, columns []int32, value []float64) {
	value, x = prefix(value, len(columns)), prefix(x, int(columns[len(columns)-1])+len(dst))
	if useAssembly {
		stencilAVX2(dst, x, columns, value)
		return
	}
	stencilGo(dst, x, columns, value)
}

// PanelRows is the height of a panel.
const PanelRows = 4

// PanelIndex returns where a panel keeps its row i and column j: in square
// blocks from left to right, each by rows.
func PanelIndex(i, j int) int {
	return j/PanelRows*PanelRows*PanelRows + i*PanelRows + j%PanelRows
}

// Panel adds to dst the product with x of the last PanelRows rows of a
// symmetric matrix of order len(dst), and of their mirror image in the rows
// above. The order must be a positive multiple of PanelRows.
func Panel(dst, x, panel []float64) {
	if len(dst) == 0 || len(dst)%PanelRows != 0 {
		panic("kernel: a panel needs whole blocks")
	}
	x, panel = prefix(x, len(dst)), prefix(panel, PanelRows*len(dst))
	if useAssembly {
		panelAVX2(dst, x, panel)
		return
	}
	panelGo(dst, x, panel)
}

// prefix is x[:n], but panics rather than reach into spare capacity.
func prefix(x []float64, n int) []float64 { return x[:len(x):len(x)][:n] }
