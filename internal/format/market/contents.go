package market

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// Contents is a whole file in memory that follows the number of its entries.
type Contents struct {
	Header
	// List holds the entries with their repeats. Of a mirrored pair it holds one,
	// on either side of the diagonal; Symmetry implies the other. The zeros of an
	// array are left out, unless it was read as a vector.
	List triplet.List

	opt Options
}

// Read returns all that src holds.
func Read(ctx context.Context, src io.Reader, opt Options) (*Contents, error) {
	r, err := NewReader(ctx, src, opt)
	if err != nil {
		return nil, err
	}
	return r.ReadAll()
}

// ReadAll returns the reader's entries.
func (r *Reader) ReadAll() (*Contents, error) {
	if r.Entries > triplet.MaxNonzeros {
		return nil, r.fault(r.lines.Number, fmt.Errorf("%d entries are past the limit of %d for one matrix in memory", r.Entries, triplet.MaxNonzeros))
	}
	dropsZeros := r.Array && !r.opt.Vector
	if !dropsZeros { // or one batch that stays would hold a slab of zeros
		r.slabs.expected = r.Entries
	}
	var list triplet.List
	held := 0
	err := r.Stream(func(batch []triplet.Entry) error {
		if dropsZeros {
			batch = withoutZeros(batch)
		}
		list = append(list, batch)
		if held += len(batch); r.opt.Admit != nil {
			return r.fault(0, r.opt.Admit(held))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if r.sides == triplet.Both {
		list, err = triplet.OneTriangle(r.ctx, r.opt.Pool, r.Rows, r.Symmetry, list)
		if _, ok := errors.AsType[*triplet.MirrorError](err); ok {
			err = fmt.Errorf("the banner says %v, but %w; store one triangle, or declare the matrix general", r.Symmetry, err)
		}
		if err != nil {
			return nil, r.fault(0, err)
		}
	}
	return &Contents{Header: r.Header, List: list, opt: r.opt}, nil
}

func withoutZeros(batch []triplet.Entry) []triplet.Entry {
	kept := slices.DeleteFunc(batch, func(e triplet.Entry) bool { return e.Value == 0 })
	if len(kept) < len(batch)/2 {
		return append([]triplet.Entry(nil), kept...)
	}
	return kept
}

// CSR returns the whole matrix, with sorted rows and repeats summed.
func (c *Contents) CSR(ctx context.Context) (*sparse.CSR, error) {
	if err := c.checkBacked(); err != nil {
		return nil, textio.At(c.opt.Name, 0, err)
	}
	m, err := triplet.Assemble(ctx, c.opt.Pool, c.Rows, c.Cols, c.Symmetry, c.List)
	return m, textio.At(c.opt.Name, 0, err)
}

// Dense returns the vector in a file that was read with Options.Vector.
func (c *Contents) Dense() ([]float64, error) {
	if err := c.checkBacked(); err != nil {
		return nil, textio.At(c.opt.Name, 0, err)
	}
	v := make([]float64, c.Len())
	for e := range c.List.All {
		if slot := &v[e.Row+e.Col]; c.Array || *slot == 0 {
			*slot = e.Value // a sum would lose the sign of -0
		} else if err := c.accumulate(slot, e); err != nil {
			return nil, err
		}
	}
	return v, nil
}

func (c *Contents) accumulate(sum *float64, e *triplet.Entry) error {
	if *sum += e.Value; math.IsNaN(*sum) || math.IsInf(*sum, 0) && !c.opt.AllowInf {
		return textio.At(c.opt.Name, 0, &triplet.OverflowError{Row: int(e.Row), Col: int(e.Col)})
	}
	return nil
}
