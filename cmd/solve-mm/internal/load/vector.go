package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/market"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// column reads this rank's share of a vector, as one column. One that is far
// longer than cuts, if they are known, is not read to its end.
func (l *loader) column(path string, cuts blocks.Cuts, allowInf bool) (*share, error) {
	opt := market.Options{Vector: true, AllowInf: allowInf}
	if cuts != nil {
		opt.Longest = cuts.Total() + overrun
	}
	s, err := l.read(path, opt)
	if vec.Anywhere(l.World, errors.Is(err, market.ErrTooLong)) {
		return nil, fmt.Errorf("%w, but needs %d", err, cuts.Total())
	}
	if err != nil {
		return nil, err
	}
	if s.Cols != 1 {
		for e := range s.list.All {
			e.Row, e.Col = e.Row+e.Col, 0
		}
	}
	s.Rows, s.Cols, s.Symmetry = s.Len(), 1, triplet.General
	return s, nil
}

// block empties s, and returns this rank's block of its vector.
func (l *loader) block(s *share, cuts blocks.Cuts) ([]float64, error) {
	if l.World.Size() > 1 {
		l.gather(s, cuts)
	}
	first, length := cuts.Block(l.World.Rank())
	v := pages.Make[float64](length)
	var err error
	for e := range s.list.All {
		slot := &v[e.Row]
		if *slot == 0 {
			*slot = e.Value // a sum would lose the sign of -0
		} else if *slot += e.Value; math.IsNaN(*slot - *slot) {
			err = faultf(s.path, "the repeats of entry %d do not add up to a finite number", first+int(e.Row)+1)
		}
	}
	s.list = nil
	collect(length)
	return v, l.World.Agree(err)
}

// perVariable reads a vector with one entry for each variable; no path gives nil.
func (l *loader) perVariable(path string, allowInf bool) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	s, err := l.column(path, l.variables, allowInf)
	if err == nil && l.variables == nil {
		err = l.checkBacked(s)
	}
	if err == nil {
		err = l.checkVariables(path, s.Rows, "entries")
	}
	if err != nil {
		return nil, err
	}
	return l.block(s, l.variables)
}

// perRow reads a vector with one entry for each index of cuts, which are the
// things that what names; no path gives nil.
func (l *loader) perRow(path string, cuts blocks.Cuts, what string, allowInf bool) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	s, err := l.column(path, cuts, allowInf)
	if err != nil {
		return nil, err
	}
	if s.Rows != cuts.Total() {
		return nil, faultf(path, "its length is %d, but the number of %s is %d", s.Rows, what, cuts.Total())
	}
	return l.block(s, cuts)
}

// shared is perRow for a short vector that every rank needs in full.
func (l *loader) shared(path string, length int, what string) ([]float64, error) {
	cuts := slices.Repeat(blocks.Cuts{length}, l.World.Size()+1)
	cuts[0] = 0
	v, err := l.perRow(path, cuts, what, false)
	if v == nil || err != nil {
		return nil, err
	}
	v = append(v, make([]float64, length-len(v))...)
	l.World.Reduce(v, nil)
	return v, nil
}

// asNumber returns the number that text spells, if it is not a file's name.
func asNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil || errors.Is(err, strconv.ErrRange)
}
