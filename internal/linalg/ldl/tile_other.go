//go:build !amd64 || purego

package ldl

func subtractTile(depth int, left []float64, leftRows *[tileRows]int, strip, out []float64, outRows *[tileRows]int) {
	subtractTileGo(depth, left, leftRows, strip, out, outRows)
}
