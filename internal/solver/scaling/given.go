package scaling

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// takeGivenScales takes the norms of the rows of the user's preconditioner for the squared
// scales. They are its diagonal if it has no other entries.
func (s setup) takeGivenScales() error {
	const rounding = 1e-12
	e, m, squares := s.eval, s.eval.Model, s.out.SquaredScales
	e.Squares(m.Preconditioner, squares, vec.Ones(m.N))
	signs, product := e.WithRandomSigns(vec.Ones(m.N), 0), make([]float64, m.N)
	m.Preconditioner.Apply(e.Pool, product, signs)
	var err error
	var coupled bool
	for j, square := range squares {
		if squares[j] = math.Sqrt(square); err == nil && !(squares[j] > 0 && vec.Finite(square)) {
			err = model.Refuse("Preconditioner", "its row %d has the norm %v", m.Offset+j, squares[j])
		}
		coupled = coupled || math.Abs(math.Abs(product[j])-squares[j]) > rounding*squares[j]
	}
	coupled = vec.Anywhere(m.World, coupled)
	for j := 0; j < m.N && err == nil && !coupled; j++ {
		if product[j]*signs[j] < 0 {
			err = model.Refuse("Preconditioner", "its diagonal is negative at index %d", m.Offset+j)
		}
	}
	if !(e.Dot(signs, product) > 0) && err == nil {
		err = model.Refuse("Preconditioner", "it is not positive definite")
	}
	if coupled && m.Box != nil && !m.HasLinearRows && !m.HasCurvedRows {
		s.out.Given = m.Preconditioner
	}
	return m.World.Agree(err)
}
