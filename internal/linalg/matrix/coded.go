package matrix

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

// leastCoded entries repay the tables of a palette. Fewer stay in cache as they are.
const leastCoded = 1 << 14

// A palette numbers the distinct values of a strip, as graphs and counts have few.
type palette struct {
	value, square kernel.Palette
}

// encode sets codes[k] to the number of values[k] in a new palette, or returns nil
// if they do not fit one. No value may be zero.
func encode(codes []uint8, values []float64) *palette {
	const (
		slotBits = 11                 // leaves the hash table mostly empty
		golden   = 0x9e3779b97f4a7c15 // Knuth's multiplier
	)
	var keys [1 << slotBits]float64
	var numbers [1 << slotBits]uint8
	p := new(palette)
	count := 0
	for k, v := range values {
		slot := math.Float64bits(v) * golden >> (64 - slotBits)
		for keys[slot] != v {
			switch {
			case keys[slot] != 0:
				slot = (slot + 1) % (1 << slotBits)
			case count == len(p.value):
				return nil
			default:
				keys[slot], numbers[slot], p.value[count], p.square[count] = v, uint8(count), v, v*v
				count++
			}
		}
		codes[k] = numbers[slot]
	}
	return p
}

// coded is scattered with a byte for each value, which more than halves what a
// product reads.
type coded struct {
	tiles   []tile[uint8]
	palette *palette
}

func (c *coded) addProduct(dst, x []float64)        { c.add(dst, x, &c.palette.value) }
func (c *coded) addSquaresProduct(dst, x []float64) { c.add(dst, x, &c.palette.square) }

func (c *coded) add(dst, x []float64, values *kernel.Palette) {
	for k := range c.tiles {
		t := &c.tiles[k]
		kernel.ScatterCoded(dst, x[t.column:], t.places, t.value, values, t.bits)
	}
}

func (c *coded) entries(visit func(i, j int, v float64)) {
	for _, t := range c.tiles {
		for k, p := range t.places {
			i, j := p.Split(t.bits)
			visit(i, t.column+j, c.palette.value[t.value[k]])
		}
	}
}

func (c *coded) bytes() (total int) {
	for _, t := range c.tiles {
		total += 5 * len(t.value)
	}
	return total
}
