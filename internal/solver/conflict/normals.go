package conflict

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
)

// productNoise is what a transform such as an FFT leaves of a zero, against its greatest entry.
const productNoise = 1e-15

// A normal is a row's tangent, offset + Σ slope·x[variable], with its variables in order.
type normal struct {
	terms  []term
	offset float64
	// at is the certificate at which a curved row's tangent was taken.
	at *certificate
}

type term struct {
	variable int
	slope    float64
}

// fetchNormals gives every rank the normals of the rows among members.
func (s *search) fetchNormals(members []member) error {
	missing := map[int]bool{}
	for _, m := range members {
		known, ok := s.normals[m.number]
		if !s.numbering.isBound(m.number) && (!ok || s.numbering.isCurved(m.number) && known.at != s.proof) {
			missing[m.number] = true
		}
	}
	if len(missing) > 0 && s.Model.World.Size() == 1 {
		if err := s.listNormals(missing); err != nil {
			return err
		}
	}
	var held int
	for _, m := range members {
		var work int
		if missing[m.number] {
			s.normals[m.number], work = s.multiplyNormal(m.number)
		}
		held += len(s.normals[m.number].terms)
		if err := cmp.Or(s.budget.hold(held), s.budget.spend(work)); err != nil {
			return err
		}
	}
	return nil
}

// listNormals reads those of the stored rows in one pass, and takes them off the missing.
func (s *search) listNormals(missing map[int]bool) error {
	for _, block := range s.Model.Blocks {
		matrix, ok := block.Op.(stored.Matrix)
		if !ok {
			continue
		}
		first := s.numbering[rowsOfA].first + block.From
		rows, wanted := make([][]term, block.To-block.From), make([]bool, block.To-block.From)
		for number := range missing {
			if i := number - first; i >= 0 && i < len(wanted) {
				wanted[i] = true
			}
		}
		matrix.Entries(func(i, j int, v float64) {
			if wanted[i] {
				rows[i] = append(rows[i], term{j, v})
			}
		})
		for i, terms := range rows {
			if wanted[i] {
				slices.SortFunc(terms, func(a, b term) int { return cmp.Compare(a.variable, b.variable) })
				s.normals[first+i] = normal{terms: terms}
				delete(missing, first+i)
			}
		}
	}
	return s.budget.spend(s.budget.pass)
}

// multiplyNormal finds a normal by a product with the transposed Jacobian, and tells its work.
func (s *search) multiplyNormal(number int) (found normal, work int) {
	e, at, m := s.proof.eval, s.proof.at, s.Model
	row, own := s.numbering.local(number)
	var terms []float64
	add := func(j int, slope float64) {
		terms = append(terms, float64(m.Offset+j), slope)
		found.offset -= slope * at.X[j]
	}
	if s.numbering.kindOf(number) == quadraticRows { // its gradient is at hand
		quad := &m.Quads[row-m.EndClosures]
		for k, slope := range at.QuadGrad(quad) {
			add(quad.Variable(k), slope)
		}
	} else {
		unit, slopes := make([]float64, m.Rows()), make([]float64, m.N)
		if own {
			unit[row] = 1
		}
		e.JacobianT(slopes, at, unit)
		noise := productNoise * vec.Largest(m.World, floats.Norm(slopes, math.Inf(1)))
		for j, slope := range slopes {
			if math.Abs(slope) > noise {
				add(j, slope)
			}
		}
		work = s.budget.pass / 2 // an iteration has a product each way
	}
	for pair := range slices.Chunk(vec.Gather(m.World, terms), 2) {
		found.terms = append(found.terms, term{int(pair[0]), pair[1]})
	}
	slices.SortFunc(found.terms, func(a, b term) int { return cmp.Compare(a.variable, b.variable) })
	if !s.numbering.isCurved(number) {
		return normal{terms: found.terms}, work
	}
	if own && row < m.Owned() {
		found.offset += at.Rows[row]
	}
	found.offset, found.at = vec.Total(m.World, found.offset), s.proof
	return found, work + len(found.terms)
}
