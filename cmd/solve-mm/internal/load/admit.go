package load

import (
	"fmt"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
	"github.com/sparseopt/sparseopt/internal/format/market"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
)

const (
	// entryBytes is the size of an entry in a list, and also in a sparse.CSR.
	entryBytes = 16
	// overrun is how far a vector is read past its proper length, to tell its own.
	overrun = 1 << 16
)

// Shape returns the size of an even share of the problem.
func (m *Model) Shape() memory.Shape { return m.shape }

func (l *loader) shape(variables, rows int) memory.Shape {
	ranks := l.World.Size()
	return memory.Shape{Variables: variables / ranks, Rows: rows / ranks, Nonzeros: l.nonzeros, Curved: l.q != nil || l.parts["Q"] != ""}
}

func (l *loader) least(s memory.Shape) int64 {
	switch {
	case l.CheckOnly:
		return s.LeastToCheck()
	case l.Memory.Strict:
		return s.LikelyToSolve()
	}
	return s.LeastToSolve()
}

// admitSize refuses dimensions whose vectors alone cannot fit. It is collective.
func (l *loader) admitSize(path string, variables, rows int) error {
	what := fmt.Sprintf("a problem of %d variables", variables)
	if rows > 0 {
		what += fmt.Sprintf(" and %d rows", rows)
	}
	return l.World.Agree(fault(path, l.Memory.Check(what, l.least(l.shape(variables, rows)))))
}

// admitHeader refuses a file whose declared entries cannot be held.
func (l *loader) admitHeader(path string, h market.Header, vector bool) error {
	need := entryBytes * int64(h.Entries/l.World.Size())
	if h.Array && !vector && l.World.Size() == 1 {
		need = 0 // its zeros are not kept
	}
	return fault(path, l.Memory.CheckMore(fmt.Sprintf("reading its %d entries", h.Entries), need))
}

// admitGrowth returns a market.Options.Admit, for files whose header tells too
// little. It leaves the reader room for the batches that it parses ahead.
func (l *loader) admitGrowth() func(entries int) error {
	const stride = 1 << 19
	next := stride
	return func(entries int) error {
		if entries < next {
			return nil
		}
		next = entries + stride
		// Whatever the entries become takes at least half as much again.
		return l.Memory.CheckMore(fmt.Sprintf("reading its first %d entries", entries), entryBytes/2*int64(entries))
	}
}

// admitText is the textio.Admission of a model, whose size no header tells beforehand.
func (l *loader) admitText(more int) error {
	// Parsed entries are held beside their matrices, and lists beside their longer copies.
	const growth = 2
	if !l.Memory.Fits(growth, int64(more)) {
		return fmt.Errorf("the model needs more memory than this process may have, which is %v", l.Memory)
	}
	return nil
}

// admitAssembly refuses a list that cannot be held beside its matrix. It is collective.
func (l *loader) admitAssembly(s *share, symmetry triplet.Symmetry) error {
	entries := s.list.Len()
	check := func(n int) error { return l.Memory.CheckMore("arranging its entries", entryBytes*int64(n)) }
	err := check(2 * entries)
	if err != nil { // only now is the exact count worth a pass
		for e := range s.list.All {
			if symmetry != triplet.General && e.Row != e.Col {
				entries++
			}
		}
		err = check(entries)
	}
	return l.World.Agree(fault(s.path, err))
}

// admitModel refuses a loaded problem that leaves no room for the work on it.
func (l *loader) admitModel() error {
	m := l.model
	m.shape = l.shape(m.Size.Variables, m.Size.Equalities+m.Size.Inequalities)
	return l.World.Agree(l.Memory.CheckMore("the problem", l.least(m.shape)))
}
