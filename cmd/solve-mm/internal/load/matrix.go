package load

import (
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/market"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/operator"
)

// A Triangle says how to read a general matrix that fills only one triangle,
// where a symmetric one is needed. The zero value refuses such a matrix.
type Triangle string

const (
	// Mirror copies the triangle across the diagonal.
	Mirror Triangle = "mirror"
	// Literal takes the matrix as it is, which halves its entries off the diagonal.
	Literal Triangle = "literal"
)

// vectorWeight is the work of one index in the solver's vectors, in nonzeros.
const vectorWeight = 4

// survey divides the variables among several ranks by their nonzeros. For that
// it reads every matrix, and keeps the shares for matrix to return.
func (l *loader) survey() error {
	paths := []string{l.parts["Q"], l.parts["A"], l.parts["G"]}
	for _, q := range l.quadratics {
		paths = append(paths, q.Q)
	}
	var shares []*share
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return path == "" }) {
		s, err := l.matrix(path)
		if err != nil {
			return err
		}
		shares = append(shares, s)
	}
	if l.surveyed = shares; len(shares) == 0 {
		return nil
	}
	l.variables = blocks.Balanced(l.World, l.variables.Total(), vectorWeight, func(add func(int32)) {
		for _, s := range shares {
			for e := range s.list.All {
				if add(e.Col); s.Symmetry != triplet.General && e.Row != e.Col {
					add(e.Row)
				}
			}
		}
	})
	return nil
}

// matrix returns this rank's share of a matrix with one column for each variable.
func (l *loader) matrix(path string) (*share, error) {
	if k := slices.IndexFunc(l.surveyed, func(s *share) bool { return s.path == path }); k >= 0 {
		s := l.surveyed[k]
		l.surveyed = slices.Delete(l.surveyed, k, k+1)
		return s, nil
	}
	s, err := l.read(path, market.Options{})
	if err != nil {
		return nil, err
	}
	if err := l.checkBacked(s); err != nil {
		return nil, err
	}
	return s, l.checkVariables(path, s.Cols, "columns")
}

// square reads the matrix of a quadratic form, under the triangle policy.
func (l *loader) square(path string) (*share, error) {
	s, err := l.matrix(path)
	switch {
	case err != nil:
		return nil, err
	case s.Rows != s.Cols:
		return nil, faultf(path, "the matrix is %d x %d, but must be square", s.Rows, s.Cols)
	case s.Symmetry != triplet.General:
		return s, nil
	}
	if sides := l.allSides(s.list.Sides()); sides == triplet.Lower || sides == triplet.Upper {
		switch l.Triangle {
		case Mirror:
			s.Symmetry = triplet.Symmetric
		case Literal:
		default:
			return nil, faultf(path, "the matrix is declared general but fills only one triangle: "+
				"give -triangle mirror if that is half of a symmetric matrix, or -triangle literal to take it as it is")
		}
	}
	return s, nil
}

// symmetric turns a square share, which it empties, into the operator (M+Mᵀ)/2.
func (l *loader) symmetric(s *share, cuts blocks.Cuts) (operator.Operator, error) {
	rows, err := l.assemble(s, cuts)
	if err != nil {
		return nil, err
	}
	op, err := operator.DistributedSymmetric(l.World, rows)
	return l.built(s.path, op, err)
}

// constraints returns the operator of A or G, and how its rows are divided.
func (l *loader) constraints(path string) (operator.Operator, blocks.Cuts, error) {
	s, err := l.matrix(path)
	if err != nil {
		return nil, nil, err
	}
	if err := l.admitSize(path, s.Cols, l.equalities.Total()+s.Rows); err != nil {
		return nil, nil, err
	}
	rows := blocks.Balanced(l.World, s.Rows, vectorWeight, func(add func(int32)) {
		for e := range s.list.All {
			add(e.Row)
		}
	})
	// Ranks store a wide matrix by columns. Then entries of the short vector
	// travel, and a dense row does not draw all of x to one rank.
	byColumns := l.World.Size() > 1 && s.Rows <= s.Cols
	kept, other := rows, l.variables
	if byColumns {
		for e := range s.list.All {
			e.Row, e.Col = e.Col, e.Row
		}
		s.Rows, s.Cols, kept, other = s.Cols, s.Rows, other, kept
	}
	block, err := l.assemble(s, kept)
	if err != nil {
		return nil, nil, err
	}
	_, cols := other.Block(l.World.Rank())
	op, err := operator.Distributed(l.World, block, cols)
	if op, err = l.built(path, op, err); byColumns {
		op = operator.Transpose(op)
	}
	return op, rows, err
}

// assemble empties s and returns this rank's rows of the matrix.
func (l *loader) assemble(s *share, cuts blocks.Cuts) (*sparse.CSR, error) {
	if s.Entries >= large {
		l.Doing("arranging " + s.path)
	}
	symmetry := s.Symmetry
	if l.World.Size() > 1 {
		l.gather(s, cuts)
		symmetry = triplet.General
	}
	if err := l.admitAssembly(s, symmetry); err != nil {
		return nil, err
	}
	_, rows := cuts.Block(l.World.Rank())
	m, err := triplet.Assemble(l.ctx, l.pool, rows, s.Cols, symmetry, s.list)
	s.list = nil
	collect(s.Entries)
	return m, l.World.Agree(fault(s.path, err))
}

// gather trades the entries of s for those of this rank's rows, mirror images
// included, with the rows counted from the rank's first.
func (l *loader) gather(s *share, cuts blocks.Cuts) {
	s.list = blocks.Route(l.World, s.list, s.Symmetry, func(e triplet.Entry) int { return cuts.Owner(e.Row) })
	first := int32(cuts[l.World.Rank()])
	for e := range s.list.All {
		e.Row -= first
	}
	collect(s.Entries)
}

// built counts a new operator, and frees the matrix that it was made from.
func (l *loader) built(path string, op operator.Operator, err error) (operator.Operator, error) {
	if err != nil {
		return nil, fault(path, err)
	}
	if m, ok := op.(stored.Matrix); ok {
		l.nonzeros += m.Nonzeros()
		collect(m.Nonzeros())
	}
	return op, nil
}
