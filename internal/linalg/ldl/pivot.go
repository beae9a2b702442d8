package ldl

import "math"

// A Repair is a rule for the pivots that rounding has spoilt. Each repair changes one
// diagonal entry of the matrix, which one step of a Krylov method undoes.
type Repair int

const (
	// RepairNothing fails at a pivot that vanishes.
	RepairNothing Repair = iota
	// RepairZeros replaces such a pivot, and leaves the others to tell the inertia.
	RepairZeros
	// RepairSigns also replaces a pivot whose sign is not that of its diagonal entry. It is
	// for a quasi-definite matrix, in which only rounding can make the two differ.
	RepairSigns
)

const (
	leastPivot = 1e-300
	// A pivot of the wrong sign is all noise. Its replacement is noiseMargin times as
	// large, so that the noise in its column is not amplified.
	noiseMargin = 100
	// A replacement is at least leastShare of the diagonal entry: half of its digits.
	leastShare = 1e-8
)

// repaired returns the pivot to use in the given column.
func (f *Factor) repaired(pivot float64, column int32) float64 {
	if f.Repair == RepairNothing {
		return pivot
	}
	entry := f.diagonal[f.order[column]]
	wrongSign := f.Repair == RepairSigns && math.Signbit(pivot) != math.Signbit(entry)
	if !wrongSign && !(math.Abs(pivot) <= leastPivot) {
		return pivot
	}
	f.repairs[math.Float64bits(entry)>>63].Add(1)
	return math.Copysign(max(noiseMargin*math.Abs(pivot), leastShare*math.Abs(entry)), entry)
}

func usable(pivot float64) bool {
	size := math.Abs(pivot)
	return size > leastPivot && size <= math.MaxFloat64
}

// Repairs counts the pivots that the last Factorize replaced, by the sign of their diagonal entries.
func (f *Factor) Repairs() (positive, negative int) {
	return int(f.repairs[0].Load()), int(f.repairs[1].Load())
}

// Negatives returns the number of negative pivots, which is the number of negative
// eigenvalues of the matrix as repaired. All the others are positive.
func (f *Factor) Negatives() int {
	count := 0
	for _, pivot := range f.pivots {
		if pivot < 0 {
			count++
		}
	}
	return count
}
