package paper

import (
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/hiapem"
)

func must[T *instance | outcome | measurement | hiapem.KKT](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestClusteringIsThePapersProblem(t *testing.T) {
	const n, alpha = 7, 2.5
	in := must(clus(n, alpha, 1, 1))
	if err := hiapem.CheckGradients(in.Problem, in.start); err != nil {
		t.Error(err)
	}
	c := newClustering(n, alpha, 1)
	x := mat.NewSymDense(n, nil)
	for i, j := range c.triangle {
		x.SetSym(i, j, in.start[place(i, j)]/weight(i, j))
	}
	var square mat.Dense
	square.Mul(x, x)
	var want float64
	for k, a := range c.affinity {
		want -= a*math.Log(square.At(k/n, k%n)) + (alpha-1)*math.Log(x.At(k/n, k%n))
	}
	grad, sums := make([]float64, len(in.start)), make([]float64, n)
	if got := in.objective(grad, in.start); math.Abs(got-want) > 1e-10 {
		t.Errorf("objective %v, want %v", got, want)
	}
	if got, want := floats.Norm(in.start, 2), mat.Norm(x, 2); math.Abs(got-want) > 1e-12 {
		t.Errorf("norm %v, want the Frobenius norm %v", got, want)
	}
	in.A.Apply(nil, sums, in.start)
	for i, sum := range sums {
		if math.Abs(sum-floats.Sum(mat.Row(nil, i, x))) > 1e-12 || math.Abs(floats.Sum(c.affinity[i*n:][:n])-1) > 1e-10 {
			t.Errorf("row %d of X or of A has the wrong sum", i)
		}
	}
	if in.start[3] = -1; !math.IsInf(in.objective(grad, in.start), 1) {
		t.Error("a negative entry is inside the domain")
	}
}

func TestBaselinesReachTheLibrarysOptimum(t *testing.T) {
	for _, test := range []struct {
		method
		problem
	}{
		{aippMethod, problem{Spec: family.Spec{Family: "paper-lcqp", Size: 20, Rho: 0.01, Seed: 1}}},
		{aippMethod, problem{family.Spec{Size: 6, Seed: 1}, 2, 1}},
		{ipppMethod, problem{Spec: family.Spec{Family: "matlab-qcqp", Size: 12, Rho: 0.1, Seed: 1}}},
	} {
		in := must(test.build(t.Context()))
		got := must(in.check(must(test.solve(t.Context(), in)).point))
		want := must(in.check(must(fastMethod.solve(t.Context(), in)).point))
		if !got.Satisfied() || math.Abs(got.Objective/want.Objective-1) > 0.01 {
			t.Errorf("%s on %+v: got %+v, want the objective %v", test.name, test.problem, got, want.Objective)
		}
	}
}

func TestCappedCellsKeepTheirFigures(t *testing.T) {
	lcqp := must(generated(t.Context(), family.Spec{Family: "paper-lcqp", Size: 200, Rho: 10, Seed: 1}))
	for _, m := range []method{new(options).paperMethod(hiapem.Parameters{N0: 1}), aippMethod, ipppMethod} {
		got := must(measure(t.Context(), m, lcqp, 30*time.Millisecond))
		if got.status != "capped" || got.seconds < 0.03 || !(got.primal+got.dual > 0) {
			t.Errorf("%s: got %+v", m.name, got)
		}
	}
}

func TestFlagsSelectCells(t *testing.T) {
	for flags, want := range map[string]int{
		"-methods fast":                            12,
		"-tables qcqp,lcqp -rows rho=1":            10,
		"-tables clus -rows n=6 -methods paper":    6,
		"-tables lcqp -methods paper-1,qp-aipp":    6,
		"-tables sensitivity -rows lmin=5,lmin=10": 18,
	} {
		var out strings.Builder
		if err := Run(t.Context(), &out, strings.Fields("-quick -cap 5ms "+flags)); err != nil {
			t.Fatal(err)
		}
		if got := strings.Count(out.String(), "| solved |") + strings.Count(out.String(), "| capped |") + strings.Count(out.String(), "| undecided |"); got != want {
			t.Errorf("%s: %d cells, want %d\n%s", flags, got, want, &out)
		}
	}
	for _, flags := range []string{"-tables nine", "-methods fast,slow", "-tables lcqp -methods ippp", "-rows rho=2", "-cap -1s", "-spread 2", "-qcqp lcqp", "-ialm-stop dual", "word"} {
		if Run(t.Context(), io.Discard, strings.Fields("-quick "+flags)) == nil {
			t.Errorf("%s was accepted", flags)
		}
	}
}

func TestRatioIsAgainstTheBestPublishedCount(t *testing.T) {
	tables := (&options{}).tables()
	firstCLUS, lastCLUS := tables[1].rows[0], tables[1].rows[5]
	if firstCLUS.bestPublished() != 13935 || lastCLUS.bestPublished() != 6371 {
		t.Errorf("got %d and %d", firstCLUS.bestPublished(), lastCLUS.bestPublished())
	}
	for want, m := range map[string]measurement{
		"10.0 (meets 10)":  {figures{gradients: 100}, solved},
		"5.0 (misses 10)":  {figures{gradients: 200}, solved},
		"none (misses 10)": {figures{gradients: 1}, "capped"},
	} {
		if got := verdict(m, 1000, 10); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOnlyACapShortOfThePublishedCountIsUndecided(t *testing.T) {
	for want, m := range map[string]measurement{
		"undecided": {figures{gradients: 999}, "capped"},
		"capped":    {figures{gradients: 1001}, "capped"},
		"solved":    {figures{gradients: 10}, solved},
	} {
		if got := m.against(figures{gradients: 1000}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
