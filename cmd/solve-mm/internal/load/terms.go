package load

import (
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/sparseio"
)

// Terms are the objective and the bounds, which a hiapem.Problem does not give back.
// Each may be nil.
type Terms struct {
	Q               operator.Operator
	C, Lower, Upper []float64
	L1              float64
}

// RowNames holds what a model calls its rows. It is empty for Matrix Market files.
type RowNames struct {
	Equalities, Inequalities []string
	// Quadratics leaves out the constraints of -quad, which follow.
	Quadratics []QuadraticRow
}

// A QuadraticRow tells which of a model's rows a quadratic constraint comes from.
type QuadraticRow struct {
	Name string
	// Negated marks the lower side of the row.
	Negated bool
}

func rowNames(m *sparseio.Model) RowNames {
	names := RowNames{Equalities: m.EqualityNames, Inequalities: m.InequalityNames}
	for _, q := range m.Quadratics {
		names.Quadratics = append(names.Quadratics, QuadraticRow{q.Name, q.Factor < 0})
	}
	return names
}
