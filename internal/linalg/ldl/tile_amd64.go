//go:build !purego

package ldl

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func subtractTileAVX2(depth int, left *float64, leftRows *[tileRows]int, strip, out *float64, outRows *[tileRows]int)

// subtractTile needs depth > 0 and offsets that do not fall.
func subtractTile(depth int, left []float64, leftRows *[tileRows]int, strip, out []float64, outRows *[tileRows]int) {
	if !hasAVX2 {
		subtractTileGo(depth, left, leftRows, strip, out, outRows)
		return
	}
	// The assembly checks no bounds.
	_, _, _ = left[leftRows[tileRows-1]+depth-1], strip[depth*tileColumns-1], out[outRows[tileRows-1]+tileColumns-1]
	subtractTileAVX2(depth, &left[0], leftRows, &strip[0], &out[0], outRows)
}
