package hiapem_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// stiffChainCase is a smoothing problem that is too ill-conditioned for first-order steps.
func stiffChainCase() denseCase {
	const n = 100
	d := denseCase{name: "chain", start: make([]float64, n), c: make([]float64, n), hl: make([]float64, n-2)}
	d.q, d.g = denseDiagonal(slices.Repeat([]float64{1}, n)...), mat.NewDense(n-2, n, nil)
	for i := range n {
		if d.c[i] = -math.Sqrt(float64(i)/n) - 0.1*math.Sin(float64(i)); i < n-2 {
			copy(d.g.RawRowView(i)[i:], []float64{1, -2, 1})
		}
	}
	return d
}

// saddleChainCase starts on the axis of a saddle, which first-order steps never leave.
func saddleChainCase() denseCase {
	return denseCase{
		name: "saddle", start: make([]float64, 6), q: denseDiagonal(1, 7, 30, -1, -2, -3), c: []float64{1, -2, 3, 0, 0, 0},
		a: denseRows(6, 1, 1, 1, 0, 0, 0), b: []float64{0.5},
		term: oracleBox(slices.Repeat([]float64{-1}, 6), slices.Repeat([]float64{1}, 6)),
	}
}

type resumeScenario struct {
	name     string
	d        denseCase
	settings hiapem.Settings
}

func resumeScenarios() []resumeScenario {
	rugged, custom := mixedCase("", -4, mixedBox()), mixedCase("", 1, oracleCustom(mixedSize, 0.3, 0.01, false))
	paper := hiapem.Settings{Method: hiapem.Paper, Eps: 1e-2, Parameters: hiapem.Parameters{N0: 2}}
	return []resumeScenario{
		{"conjugate", rugged, hiapem.Settings{MatrixFree: true}},
		{"orthants", mixedCase("", -1, mixedWeights()), hiapem.Settings{}},
		{"accelerated", mixedCase("", -1, oracleBall(0.45)), hiapem.Settings{}},
		{"closures", rugged.asClosures(), hiapem.Settings{}},
		{"not quadratic", lateConcavityCase(), hiapem.Settings{}},
		{"custom", custom, hiapem.Settings{}},
		{"paper", rugged, paper},
		{"paper custom", custom, paper},
		{"paper raising rho", lateConcavityCase(), paper},
		{"barrier", stiffChainCase(), hiapem.Settings{}},
		{"saddle", saddleChainCase(), hiapem.Settings{}},
		{"starts", rugged, hiapem.Settings{Starts: 40, Seed: 7}},
		{"closure starts", rugged.asClosures(), hiapem.Settings{Starts: 3, Tol: 1e-4}},
	}
}

// A stopper returns the problem of s, and arranges for calls of event during its solve.
type stopper func(s resumeScenario, set *hiapem.Settings, event func()) hiapem.Problem

func stopFromProgress(s resumeScenario, set *hiapem.Settings, event func()) hiapem.Problem {
	set.Progress = func(hiapem.Progress) { event() }
	return s.d.problem(storedDense)
}

func stopFromOperator(s resumeScenario, _ *hiapem.Settings, event func()) hiapem.Problem {
	return s.d.watchedProblem(event)
}

// spreadStops returns about 25 numbers in [1, last).
func spreadStops(last int) (stops []int) {
	for at := 1; at < last; at += 1 + min(at/2, last/20) {
		stops = append(stops, at)
	}
	return stops
}

func (s resumeScenario) withFile(t *testing.T) hiapem.Settings {
	set := s.settings
	set.Start.X, set.Checkpoint = s.d.start, filepath.Join(t.TempDir(), "state")
	set.Warn = func(err error) { t.Error(err) }
	return set
}

func TestResumingAfterIterationLimitsGivesTheSameBits(t *testing.T) {
	for _, s := range resumeScenarios() {
		if s.settings.Starts > 1 {
			continue // there the limit ends one start, and not the solve
		}
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			want, set := s.d.solve(t, s.withFile(t)), s.withFile(t)
			if want.Status != hiapem.Solved || s.name == "barrier" && want.Factorizations == 0 || s.name == "saddle" && want.X[5] == 0 {
				t.Fatalf("the scenario is not what it should be: %+v", want)
			}
			for limit := 1; limit < want.Iterations; limit += 1 + want.Iterations/100 {
				set.MaxIterations = limit
				if res := s.d.solve(t, set); res.Iterations != limit || res.Resumed != (limit > 1) {
					t.Fatalf("a limit of %d gives %s after %d iterations, resumed %v", limit, res.Status, res.Iterations, res.Resumed)
				}
			}
			set.MaxIterations = 0
			got := s.d.solve(t, set)
			if requireSameBits(t, "resumed", got, want); got.Gradients != want.Gradients {
				t.Errorf("Gradients is %d, want %d", got.Gradients, want.Gradients)
			}
		})
	}
}

func TestResumingAfterCancellationGivesTheSameBits(t *testing.T) {
	for _, s := range resumeScenarios() {
		for from, stop := range map[string]stopper{"progress": stopFromProgress, "operator": stopFromOperator} {
			if from == "operator" && (s.name == "barrier" || s.name == "starts") {
				continue // these need stored matrices
			}
			t.Run(s.name+"/"+from, func(t *testing.T) {
				t.Parallel()
				var events int
				run := func(set hiapem.Settings, at int) *hiapem.Result {
					ctx, cancel := context.WithCancel(t.Context())
					defer cancel()
					events = 0
					res, err := hiapem.Solve(ctx, stop(s, &set, func() {
						if events++; events == at {
							cancel()
						}
					}), &set)
					if err != nil {
						t.Fatal(err)
					}
					return res
				}
				want, resumed := run(s.withFile(t), 0), false
				for _, at := range spreadStops(events) {
					set := s.withFile(t)
					s.d.requireHonest(t, run(set, at))
					got := run(set, 0)
					requireSameBits(t, fmt.Sprint("cancelled at event ", at), got, want)
					resumed = resumed || got.Resumed
				}
				if !resumed {
					t.Error("no run was resumed")
				}
			})
		}
	}
}

// A copy of the file at any moment is what a crash would leave.
func TestResumingFromPeriodicSavesGivesTheSameBits(t *testing.T) {
	for _, s := range resumeScenarios() {
		if !slices.Contains([]string{"conjugate", "saddle", "not quadratic"}, s.name) {
			continue
		}
		var copies [][]byte
		set := s.withFile(t)
		set.CheckpointInterval, set.Progress = time.Nanosecond, func(hiapem.Progress) {
			if saved, err := os.ReadFile(set.Checkpoint); err == nil {
				copies = append(copies, saved)
			}
		}
		want := s.d.solve(t, set)
		requireSameBits(t, s.name+" without a checkpoint", s.d.solve(t, s.settings), want)
		for _, at := range spreadStops(len(copies)) {
			set := s.withFile(t)
			writeCheckpointFile(t, set.Checkpoint, copies[at])
			requireSameBits(t, fmt.Sprint(s.name, " from copy ", at), s.d.solve(t, set), want)
		}
		if len(copies) < 2 {
			t.Errorf("%s: only %d saves were seen", s.name, len(copies))
		}
	}
}

func writeCheckpointFile(t *testing.T, path string, contents []byte) {
	t.Helper()
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
}

func readCheckpointFile(t *testing.T, path string) []byte {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

// savedAfterFive returns settings whose checkpoint is five iterations into p.
func savedAfterFive(t *testing.T, p hiapem.Problem) hiapem.Settings {
	t.Helper()
	path := filepath.Join(t.TempDir(), "state")
	solveOrFatal(t, p, hiapem.Settings{Checkpoint: path, MaxIterations: 5})
	return hiapem.Settings{Checkpoint: path}
}

func requireCheckpointRefused(t *testing.T, label string, p hiapem.Problem, set hiapem.Settings, reason string) {
	t.Helper()
	before := readCheckpointFile(t, set.Checkpoint)
	res, err := hiapem.Solve(t.Context(), p, &set)
	if res != nil || err == nil || !strings.Contains(err.Error(), reason) || !strings.Contains(err.Error(), set.Checkpoint) {
		t.Errorf("%s: the error is %v, want the file's name and %q", label, err, reason)
	}
	if !bytes.Equal(before, readCheckpointFile(t, set.Checkpoint)) {
		t.Errorf("%s: the file was changed", label)
	}
}

func TestDamagedCheckpointsAreRefusedAndKept(t *testing.T) {
	p := equalityCase().problem(storedDense)
	set := savedAfterFive(t, p)
	sound := readCheckpointFile(t, set.Checkpoint)
	flipped := func(at int, bits byte) []byte {
		contents := slices.Clone(sound)
		contents[at] ^= bits
		return contents
	}
	for _, c := range []struct {
		name     string
		contents []byte
		reason   string
	}{
		{"empty", nil, "not a checkpoint"},
		{"text", []byte("%%MatrixMarket matrix array real general\n"), "not a checkpoint"},
		{"version 3", flipped(8, 1), "version 3"},
		{"one bit", flipped(len(sound)-100, 1), "damaged"},
		{"truncated", sound[:len(sound)/2], "damaged"},
		{"extended", append(slices.Clone(sound), 0), "damaged"},
	} {
		writeCheckpointFile(t, set.Checkpoint, c.contents)
		requireCheckpointRefused(t, c.name, p, set, c.reason)
	}
}

func TestCheckpointsOfOtherProblemsAreRefusedAndKept(t *testing.T) {
	const nudge = 1e-4
	changes := map[string]func(*denseCase){
		"Q":         func(d *denseCase) { d.q.RawRowView(3)[3] += nudge },
		"Q negated": func(d *denseCase) { d.q.Scale(-1, d.q) },
		"c":         func(d *denseCase) { d.c[2] += nudge },
		"A":         func(d *denseCase) { d.a.RawRowView(1)[4] += nudge },
		"A negated": func(d *denseCase) { d.a.Scale(-1, d.a) },
		"b":         func(d *denseCase) { d.b[0] += nudge },
		"G":         func(d *denseCase) { d.g.RawRowView(2)[0] += nudge },
		"hl":        func(d *denseCase) { d.hl[1] += nudge },
		"h":         func(d *denseCase) { d.h[1] += nudge },
		"Q1":        func(d *denseCase) { d.quads[0].q.RawRowView(1)[1] += nudge },
		"c1":        func(d *denseCase) { d.quads[0].c[1] += nudge },
		"d2":        func(d *denseCase) { d.quads[1].d += nudge },
		"vars":      func(d *denseCase) { d.quads[1].vars[0] = 7 },
		"fewer":     func(d *denseCase) { d.quads = d.quads[:1] },
		"bounds":    func(d *denseCase) { d.term = oracleBox(slices.Repeat([]float64{-0.2}, mixedSize), nil) },
		"ball":      func(d *denseCase) { d.term = oracleBall(0.45 + nudge) },
	}
	for form, build := range map[string]func(denseCase) hiapem.Problem{
		"stored":    func(d denseCase) hiapem.Problem { return d.problem(storedDense) },
		"operators": func(d denseCase) hiapem.Problem { return d.problem(hiddenDense) },
		"functions": func(d denseCase) hiapem.Problem { return d.asClosures().problem(hiddenDense) },
	} {
		for _, term := range []oracleTerm{mixedBox(), oracleBall(0.45)} {
			set := savedAfterFive(t, build(mixedCase("", 1, term)))
			for name, change := range changes {
				d := mixedCase("", 1, term)
				change(&d)
				requireCheckpointRefused(t, form+", "+name, build(d), set, "another problem")
			}
		}
	}
}

func TestCheckpointsOfOtherSettingsAreRefusedAndKept(t *testing.T) {
	p := equalityCase().problem(storedDense)
	path := savedAfterFive(t, p).Checkpoint
	for _, set := range []hiapem.Settings{{Method: hiapem.Paper}, {Tol: 1e-9}, {Eps: 1e-6}, {Starts: 2}, {Seed: 1}} {
		set.Checkpoint = path
		requireCheckpointRefused(t, fmt.Sprintf("%+v", set), p, set, "another problem")
	}
}

func TestACheckpointOfThePrintedTestIsRefusedUnderTheResidualTest(t *testing.T) {
	p := equalityCase().problem(storedDense)
	set := hiapem.Settings{Method: hiapem.Paper, MaxIterations: 5, Checkpoint: filepath.Join(t.TempDir(), "state")}
	solveOrFatal(t, p, set)
	set.Parameters.ResidualStop = true
	requireCheckpointRefused(t, "residual", p, set, "another problem")
}

func TestAFailedSaveWarnsAndKeepsTheEarlierFile(t *testing.T) {
	p := equalityCase().problem(storedDense)
	set := savedAfterFive(t, p)
	before := readCheckpointFile(t, set.Checkpoint)
	if err := os.MkdirAll(filepath.Join(checkpoint.Draft(set.Checkpoint), "obstacle"), 0o700); err != nil {
		t.Fatal(err)
	}
	var warnings []error
	set.CheckpointInterval, set.Warn = time.Nanosecond, func(err error) { warnings = append(warnings, err) }
	requireSameBits(t, "unsaved", solveOrFatal(t, p, set), solveOrFatal(t, p, hiapem.Settings{}))
	if len(warnings) == 0 || !strings.Contains(warnings[0].Error(), "not saved") {
		t.Errorf("the warnings are %v", warnings)
	}
	if !bytes.Equal(before, readCheckpointFile(t, set.Checkpoint)) {
		t.Error("the earlier file was changed")
	}
}

func TestASolverStoppedInItsSetUpStillResumes(t *testing.T) {
	p := equalityCase().problem(storedDense)
	set := savedAfterFive(t, p)
	solver := newSolverOrFatal(t, p, set)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := solver.Solve(ctx); err != nil || res.Status != hiapem.Interrupted {
		t.Fatal(res, err)
	}
	if res, err := solver.Solve(t.Context()); err != nil || !res.Resumed {
		t.Fatal(res, err)
	}
}
