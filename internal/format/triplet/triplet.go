// Package triplet builds CSR matrices from lists of entries.
package triplet

import "fmt"

// An Entry is one value of a matrix. Indices count from 0.
type Entry struct {
	Row, Col int32
	Value    float64
}

// A List is a sequence of entries, kept in batches so that it never has to move.
type List [][]Entry

// Len returns the number of entries.
func (l List) Len() (n int) {
	for _, batch := range l {
		n += len(batch)
	}
	return n
}

// Add appends one entry.
func (l *List) Add(e Entry) {
	const batchSize = 1 << 14
	if len(*l) == 0 || len((*l)[len(*l)-1]) >= batchSize {
		*l = append(*l, nil)
	}
	last := &(*l)[len(*l)-1]
	*last = append(*last, e)
}

// All yields the entries in order. The caller may change them.
func (l List) All(yield func(*Entry) bool) {
	for _, batch := range l {
		for k := range batch {
			if !yield(&batch[k]) {
				return
			}
		}
	}
}

// Symmetry says what an entry off the diagonal implies about its mirror image.
type Symmetry int

// The symmetries.
const (
	General   Symmetry = iota // nothing
	Symmetric                 // the same value
	Skew                      // its negative
)

// String returns the Matrix Market keyword.
func (s Symmetry) String() string {
	return [...]string{"general", "symmetric", "skew-symmetric"}[s]
}

// Sign returns the ratio of a mirror image to its entry: 0, 1 or -1.
func (s Symmetry) Sign() float64 { return [...]float64{0, 1, -1}[s] }

// An OverflowError reports repeated entries whose sum is not finite.
type OverflowError struct{ Row, Col int }

func (e *OverflowError) Error() string {
	return fmt.Sprintf("the repeated entries at row %d, column %d have no finite sum", e.Row+1, e.Col+1)
}
