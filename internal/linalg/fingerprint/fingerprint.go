// Package fingerprint hashes the entries of vectors and matrices that may be
// split among ranks. Checkpoints store the hash, so it must never change.
package fingerprint

import (
	"math"

	"github.com/sparseopt/sparseopt/parallel"
)

// A Hash stands for a set of numbers, each with its place. The order in which
// they are added, and the rank that adds each, make no difference.
type Hash struct{ sum uint64 }

// Add includes the value at row i and column j of some part of the problem.
// Zeros are left out, so that a stored zero equals an absent one.
func (f *Hash) Add(part, i, j int, value float64) {
	if value != 0 {
		f.sum += mix(mix(mix(mix(uint64(part)+1)+uint64(i))+uint64(j)) ^ math.Float64bits(value))
	}
}

// Sum returns the hash over all ranks. It is collective.
func (f *Hash) Sum(world *parallel.World) uint64 {
	// Halves are small enough to add exactly as floats.
	halves := []float64{float64(f.sum >> 32), float64(uint32(f.sum))}
	world.Reduce(halves, nil)
	return uint64(halves[0])<<32 + uint64(halves[1])
}

// mix is the SplitMix64 finaliser.
func mix(v uint64) uint64 {
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}
