package family

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/hiapem"
)

func generate(t *testing.T, s Spec) *Problem {
	t.Helper()
	p, err := s.Generate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func eigenvalues(lower *sparse.CSR) []float64 {
	whole := mat.NewSymDense(lower.RawMatrix().I, nil)
	lower.DoNonZero(whole.SetSym)
	var eigen mat.EigenSym
	eigen.Factorize(whole, false)
	return eigen.Values(nil)
}

func TestLeastEigenvalues(t *testing.T) {
	const rho = 2
	for name, want := range map[string]float64{"lcqp": -rho, "rugged": -rho, "qcqp": -rho, "phase": -rho / 4.0,
		"paper-lcqp": -rho, "paper-qcqp": -rho, "matlab-qcqp": -rho, "near-lp": 1e-6} {
		p := generate(t, Spec{name, 100, rho, 3})
		if least := eigenvalues(p.Objective.Q)[0]; math.Abs(least/want-1) > 1e-3 {
			t.Errorf("%s: least eigenvalue %g, want %g", name, least, want)
		}
		for j, f := range p.Quadratics {
			if least := eigenvalues(f.Q)[0]; least < -1e-10 || f.D >= 0 {
				t.Errorf("%s: constraint %d has the eigenvalue %g and d = %g", name, j, least, f.D)
			}
		}
	}
}

func TestFreeIsDefiniteOnlyOnItsConstraints(t *testing.T) {
	p := generate(t, Spec{"free", 105, 1, 1})
	if least := eigenvalues(p.Objective.Q)[0]; least >= 0 {
		t.Errorf("least eigenvalue %g, want a negative one", least)
	}
	var restored mat.Dense // Q + ρAᵀA, which is Q where Ax = 0
	restored.Mul(p.A.ToDense().T(), p.A.ToDense())
	lower := sparse.NewCOO(105, 105, nil, nil, nil)
	for i := range 105 {
		for j := range i + 1 {
			lower.Set(i, j, p.Objective.Q.At(i, j)+restored.At(i, j))
		}
	}
	if least := eigenvalues(lower.ToCSR())[0]; math.Abs(least-0.1) > 1e-3 {
		t.Errorf("least eigenvalue %g, want 0.1", least)
	}
}

// The optimum is the one in CUTEst's NCVXQP1.SIF.
func TestNCVXQPHasItsPublishedOptimum(t *testing.T) {
	p := generate(t, Spec{Family: "ncvxqp1", Size: 1000})
	model, err := p.Model()
	if err != nil {
		t.Fatal(err)
	}
	result, err := hiapem.Solve(t.Context(), model, &hiapem.Settings{Start: hiapem.Point{X: p.Start}})
	if err != nil || result.Status != hiapem.Solved || math.Abs(result.Objective/-7.16433e7-1) > 0.01 {
		t.Fatalf("got %+v, %v", result.KKT, err)
	}
}

func TestEveryFamilyIsSeededAndSurvivesItsFolder(t *testing.T) {
	for _, r := range recipes() {
		folder := t.TempDir()
		if err := Run(t.Context(), io.Discard, []string{r.name, "-seed", "5", "4e1", folder, "-rho", "0.5"}); err != nil {
			t.Fatal(err)
		}
		got, err := Read(t.Context(), folder)
		if err != nil || !reflect.DeepEqual(got, generate(t, Spec{r.name, 40, 0.5, 5})) {
			t.Fatalf("%s came back changed: %v", r.name, err)
		}
		if same := reflect.DeepEqual(got, generate(t, Spec{r.name, 40, 0.5, 6})); same != strings.Contains(r.name, "cvxqp") {
			t.Errorf("%s: another seed gives the same problem: %v", r.name, same)
		}
		model, err := got.Model()
		if err != nil {
			t.Fatal(err)
		}
		if result, err := hiapem.Solve(t.Context(), model, &hiapem.Settings{Eps: 1e-3}); err != nil || result.Status != hiapem.Solved {
			t.Errorf("%s: got %+v, %v", r.name, result, err)
		}
	}
}

func TestRefusalsLeaveFoldersAlone(t *testing.T) {
	used, fresh := t.TempDir(), filepath.Join(t.TempDir(), "new")
	if err := os.WriteFile(filepath.Join(used, "G.mtx.gz"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{
		"unknown family":  {"nothing", "100", fresh},
		"not 3":           {"lcqp", "3", fresh},
		"not 1000000":     {"paper-lcqp", "1e6", fresh},
		"N must be":       {"lcqp", "many", fresh},
		"rho must be":     {"lcqp", "100", fresh, "-rho", "NaN"},
		"FAMILY N FOLDER": {"lcqp"},
		"already holds":   {"lcqp", "100", used},
	} {
		if err := Run(t.Context(), io.Discard, args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, r := range recipes() {
		if (Spec{r.name, 40, 1, 1}).Save(cancelled, fresh) == nil {
			t.Errorf("%s ignored its context", r.name)
		}
	}
	if _, err := os.Stat(fresh); err == nil {
		t.Error("a refused run made its folder")
	}
}
