//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasBMI2

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyAVX2(dst []float64, alpha float64, x []float64)

//go:noescape
func mulAddAVX2(dst, value, x []float64)

//go:noescape
func scatterAVX2(dst, x []float64, places []Place, value []float64, columnBits uint)

//go:noescape
func runDotsAVX2(dst, x []float64, runs []Run, value []float64)

//go:noescape
func panelAVX2(dst, x, panel []float64)

//go:noescape
func stencilAVX2(dst, x []float64, columns []int32, value []float64)

//go:noescape
func scatterCodedAVX2(dst, x []float64, places []Place, codes []uint8, palette *Palette, columnBits uint)
