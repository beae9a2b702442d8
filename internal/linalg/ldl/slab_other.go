//go:build !amd64 || purego

package ldl

func subtractDots(out []float64, base int32, rows []int32, block []float64, stride int, x []float64) {
	subtractDotsGo(out, base, rows, block, stride, x)
}

func subtractRows(out []float64, rows []int32, block []float64, stride int, x []float64) {
	subtractRowsGo(out, rows, block, stride, x)
}
