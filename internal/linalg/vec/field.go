package vec

import (
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

// A Field is a read-only vector. A constant one is held as a single span that
// stays in cache, which spares every pass a stream from memory.
type Field struct {
	values   []float64
	constant bool
}

// Constant returns the Field of n copies of value.
func Constant(n int, value float64) Field {
	return Field{Fill(make([]float64, min(n, parallel.MaxSpan)), value), true}
}

// NewField returns a Field that may keep values.
func NewField(values []float64) Field {
	if len(values) > 0 && !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] }) {
		return Constant(len(values), values[0])
	}
	return Field{values: values}
}

// FieldOf returns a Field that follows every change to values.
func FieldOf(values []float64) Field { return Field{values: values} }

// At returns entry i.
func (f Field) At(i int) float64 {
	if f.constant {
		i = 0
	}
	return f.values[i]
}

// Span returns the entries [lo, hi), at most parallel.MaxSpan of them.
func (f Field) Span(lo, hi int) []float64 {
	if f.constant {
		return f.values[:hi-lo]
	}
	return f.values[lo:hi]
}
