package vec

import "math"

// A Compensated adds up products as if in twice the precision (Ogita, Rump and
// Oishi's Dot2), so that a sum which cancels is still right to its last place.
type Compensated struct{ Sum, Error float64 }

// Add adds x·y.
func (c *Compensated) Add(x, y float64) {
	product := float64(x * y) // the conversion forbids a fused operation
	sum := c.Sum + product
	kept := sum - c.Sum
	c.Error += math.FMA(x, y, -product) + ((c.Sum - (sum - kept)) + (product - kept))
	c.Sum = sum
}

// Value returns the rounded sum.
func (c Compensated) Value() float64 { return c.Sum + c.Error }
