package triplet

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

// mirrorTolerance is the relative difference that rounding may leave between
// the two stored copies of one entry.
const mirrorTolerance = 1e-12

// Sides is a set of the two triangles off the diagonal.
type Sides uint8

// The members of Sides, and the whole set.
const (
	Lower Sides = 1 << iota
	Upper
	Both = Lower | Upper
)

// SidesOf returns the triangles in which batch has a nonzero.
func SidesOf(batch []Entry) (sides Sides) {
	for _, e := range batch {
		if e.Row > e.Col && e.Value != 0 {
			sides |= Lower
		} else if e.Row < e.Col && e.Value != 0 {
			sides |= Upper
		}
	}
	return sides
}

// Sides returns the triangles in which l has a nonzero.
func (l List) Sides() (sides Sides) {
	for k := 0; k < len(l) && sides != Both; k++ {
		sides |= SidesOf(l[k])
	}
	return sides
}

// A MirrorError reports an entry of a symmetric or skew-symmetric matrix that is
// at odds with its mirror image, where both triangles are stored.
type MirrorError struct {
	Row, Col      int
	Value, Mirror float64
}

func (e *MirrorError) Error() string {
	return fmt.Sprintf("both triangles are stored and they disagree: entry (%d, %d) is %v but (%d, %d) is %v",
		e.Row+1, e.Col+1, e.Value, e.Col+1, e.Row+1, e.Mirror)
}

// OneTriangle takes the entries of an n × n symmetric or skew-symmetric matrix
// that lie on both sides of the diagonal, and returns a list that has each
// mirrored pair once, as Assemble needs. Either no pair may be given twice, or
// all must be and agree. It overwrites l.
func OneTriangle(ctx context.Context, pool *parallel.Pool, n int, symmetry Symmetry, l List) (List, error) {
	return fold(ctx, pool, n, symmetry, l, false)
}

// LowerTriangle is OneTriangle for a symmetric matrix that must be given in full.
func LowerTriangle(ctx context.Context, pool *parallel.Pool, n int, l List) (List, error) {
	return fold(ctx, pool, n, Symmetric, l, true)
}

func fold(ctx context.Context, pool *parallel.Pool, n int, symmetry Symmetry, l List, twice bool) (List, error) {
	used, m, err := Compact(ctx, pool, n, General, l, nil)
	if err != nil {
		return nil, err
	}
	raw := m.RawMatrix()
	at := func(i, j int) float64 {
		if k, found := slices.BinarySearch(raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]], j); found {
			return raw.Data[raw.Indptr[i]+k]
		}
		return 0
	}
	var kept List
	var mismatch error
	for i := range used {
		for k := raw.Indptr[i]; k < raw.Indptr[i+1]; k++ {
			j, value := raw.Ind[k], raw.Data[k]
			if value == 0 {
				continue
			}
			mirror := at(j, i)
			if i >= j || mirror == 0 {
				kept.Add(Entry{int32(used[i]), int32(used[j]), value})
			}
			if i == j {
				continue
			}
			twice = twice || mirror != 0
			if mismatch == nil && math.Abs(value-symmetry.Sign()*mirror) > mirrorTolerance*math.Abs(value) {
				mismatch = &MirrorError{used[i], used[j], value, mirror}
			}
		}
	}
	if twice && mismatch != nil {
		return nil, mismatch
	}
	return kept, nil
}
