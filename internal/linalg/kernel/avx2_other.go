//go:build !amd64 || purego

package kernel

const useAssembly = false

// These stand in for the assembly in branches that are never taken. They are
// functions because a call through a variable would make its arguments escape.

func dotAVX2(x, y []float64) float64                     { return dotGo(x, y) }
func axpyAVX2(dst []float64, alpha float64, x []float64) { axpyGo(dst, alpha, x) }
func mulAddAVX2(dst, value, x []float64)                 { mulAddGo(dst, value, x) }
func panelAVX2(dst, x, panel []float64)                  { panelGo(dst, x, panel) }

func scatterAVX2(dst, x []float64, places []Place, value []float64, columnBits uint) {
	scatterGo(dst, x, places, value, columnBits)
}

func runDotsAVX2(dst, x []float64, runs []Run, value []float64) { runDotsGo(dst, x, runs, value) }

func stencilAVX2(dst, x []float64, columns []int32, value []float64) {
	stencilGo(dst, x, columns, value)
}

func scatterCodedAVX2(dst, x []float64, places []Place, codes []uint8, palette *Palette, columnBits uint) {
	scatterCodedGo(dst, x, places, codes, palette, columnBits)
}
