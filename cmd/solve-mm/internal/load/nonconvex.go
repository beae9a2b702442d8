package load

import (
	"fmt"
	"strings"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/sparseio"
)

// remedy ends every refusal of a constraint that is not convex.
const remedy = "; give -nonconvex to seek a local solution"

// NotConvex rewords the library's refusal of a constraint that is not convex in
// terms of the files and flags. For any other refusal it returns nil.
func (m *Model) NotConvex(refusal *hiapem.InputError) error {
	reason, ok := strings.CutSuffix(refusal.Reason, convexity.Remedy)
	if !ok {
		return nil
	}
	if term, ok := m.squares[refusal.Field]; ok {
		reason = "the constraint is not convex: " + term
	}
	return fmt.Errorf("%s: %s%s", refusal.Field, reason, remedy)
}

// concaveSquare describes the first square that keeps q from being convex, with the
// number that the file gives it, or returns "". q's own matrix may be doubled or negated.
func concaveSquare(q sparseio.QuadraticConstraint, names []string) string {
	side := "an upper"
	if q.Factor < 0 {
		side = "a lower"
	}
	for k, j := range q.Vars {
		if entry := q.Q.At(k, k); entry < 0 {
			return fmt.Sprintf("it has %s side, and the entry %v for the square of %s", side, entry/q.Factor, names[j])
		}
	}
	return ""
}
