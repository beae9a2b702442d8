package sparseio_test

import (
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/sparseio"
)

func TestRelaxedIntegersKeepTheirBounds(t *testing.T) {
	marked := []string{"COLUMNS", "COLUMNS\n m 'MARKER' 'INTORG'", "RHS", " m 'MARKER' 'INTEND'\nRHS"}
	for _, c := range []struct {
		text, bounds      string
		relaxed, warnings int
	}{
		{editedLP("End", "Generals\n x y x\nEnd"), "x [0 0] [+Inf 8];", 2, 0},
		{editedLP("End", " x free\nBinaries\n x\n y\nEnd"), "x [0 0] [1 1];", 2, 0},
		{editedLP("Bounds\n y <= 8", "Binary\n y\nBounds\n y = 0"), "x [0 0] [+Inf 0];", 1, 0},
		{edited(marked...), "x [0 0] [1 8];", 2, 1},
		{edited(append(marked, "BOUNDS", "BOUNDS\n PL bnd x")...), "x [0 0] [+Inf 8];", 2, 0},
		{edited(" UP bnd y 8", " BV bnd y\n LI bnd x -2\n UI bnd x 3"), "x [-2 0] [3 1];", 2, 0},
		{freeForm, "x [0 0] [+Inf 8];", 0, 0},
	} {
		m, err := sparseio.ReadModel(t.Context(), strings.NewReader(c.text), &sparseio.Options{Relax: true})
		check(t, err)
		if !strings.HasSuffix(describe(m), c.bounds) || m.Relaxed != c.relaxed || len(m.Notes) != min(c.relaxed, 1) || len(m.Warnings) != c.warnings {
			t.Errorf("got %s, %d relaxed, %q and %q from\n%s", describe(m), m.Relaxed, m.Notes, m.Warnings, c.text)
		}
	}
	for text, want := range map[string]string{
		edited("UP", "SC"):                `f:16: the variable "y" is semi-continuous`,
		editedLP("End", "Semis\n y\nEnd"): `f:10: the variable "y" is semi-continuous`,
	} {
		_, err := sparseio.ReadModel(t.Context(), strings.NewReader(text), &sparseio.Options{Name: "f", Relax: true})
		checkRefusal(t, err, want)
	}
}
