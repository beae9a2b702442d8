package matrix

import "github.com/james-bowman/sparse/blas"

// Validate refuses inconsistent arrays, an index out of range and a value that
// is not finite, as New does, without copying m.
func Validate(m *blas.SparseMatrix) error {
	s, err := view(m)
	if err == nil {
		_, err = s.checkEntries()
	}
	return err
}
