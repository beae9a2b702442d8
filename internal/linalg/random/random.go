// Package random gives seeded numbers that depend on an index and not on the
// order of the calls, so that threads and ranks agree on them.
package random

// Uniform returns the number at index in the stream of seed, in [0, 1).
func Uniform(seed uint64, index int) float64 {
	const golden = 0x9e3779b97f4a7c15
	bits := mix(mix(seed+golden) + (uint64(index)+1)*golden)
	return float64(bits>>11) / (1 << 53)
}

// mix is the SplitMix64 finaliser.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
