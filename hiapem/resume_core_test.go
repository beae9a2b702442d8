package hiapem_test

import (
	"cmp"
	"context"
	"encoding/binary"
	"hash/crc32"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sparseopt/sparseopt/hiapem"
	"gonum.org/v1/gonum/floats"
)

// storedScenarios are those of the files in testdata. HS43 is whole numbers, so
// its fingerprint is the same on every processor.
func storedScenarios() []resumeScenario {
	cases := hockSchittkowski()
	plain := cases[slices.IndexFunc(cases, func(d denseCase) bool { return d.name == "HS43" })]
	return []resumeScenario{
		{"conjugate", plain, hiapem.Settings{Tol: 1e-6}},
		{"accelerated", plain.asClosures(), hiapem.Settings{Tol: 1e-6, Starts: 2}},
		{"paper", plain, hiapem.Settings{Method: hiapem.Paper, Eps: 1e-3}},
	}
}

// Each file was saved after at least three iterations, and is never written again.
func TestStoredCheckpointsOfEveryVersionResume(t *testing.T) {
	for _, version := range []string{"checkpoint-v1", "checkpoint-v2"} {
		for _, s := range storedScenarios() {
			stored, set := readCheckpointFile(t, filepath.Join("..", "testdata", version, s.name)), s.withFile(t)
			writeCheckpointFile(t, set.Checkpoint, stored)
			var first *hiapem.Progress
			set.Progress = func(p hiapem.Progress) { first = cmp.Or(first, &p) }
			res := s.d.solve(t, set)
			if s.d.requireKKT(t, res, set); !res.Resumed || !floats.EqualApprox(res.X, []float64{0, 1, 2, -1}, 1e-2) {
				t.Errorf("%s, %s: resumed %v, at %v", version, s.name, res.Resumed, res.X)
			}
			// The objective is 0 at the start and −44 at the solution.
			if first.Iterations < 3 || first.Objective > -10 || version == "checkpoint-v1" && len(res.Notes) != 1 {
				t.Errorf("%s, %s: it goes on from %+v, with the notes %q", version, s.name, *first, res.Notes)
			}
		}
	}
}

// withOtherRevision returns a sound checkpoint whose revision is no release's.
func withOtherRevision(t *testing.T, contents []byte) []byte {
	t.Helper()
	word := func(at int) int { return int(binary.LittleEndian.Uint64(contents[at:])) }
	at, values, place := 32, 0, -1
	for range word(24) {
		name := string(contents[at+8:][:word(at)])
		if at += 8 + len(name); name == "revision" {
			place = values
		}
		at, values = at+8, values+8*word(at)
	}
	if place < 0 {
		t.Fatal("the file has no revision")
	}
	binary.LittleEndian.PutUint64(contents[at+place:], math.Float64bits(-1))
	body := contents[:len(contents)-8]
	return binary.LittleEndian.AppendUint64(body, uint64(crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli))))
}

// stopAtReport solves with set until a report passes the test.
func stopAtReport(t *testing.T, p hiapem.Problem, set hiapem.Settings, stop func(hiapem.Progress) bool) *hiapem.Result {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	set.Progress = func(p hiapem.Progress) {
		if stop(p) {
			cancel()
		}
	}
	res, err := hiapem.Solve(ctx, p, &set)
	if err != nil || res.Status != hiapem.Interrupted {
		t.Fatal(res, err)
	}
	return res
}

func TestAnotherRevisionGoesOnFromTheCore(t *testing.T) {
	for _, s := range resumeScenarios() {
		t.Run(s.name, func(t *testing.T) {
			set, whole := s.withFile(t), s.d.solve(t, s.settings)
			stopped := stopAtReport(t, s.d.problem(storedDense), set, func(p hiapem.Progress) bool { return p.Iterations >= whole.Iterations/3 })
			writeCheckpointFile(t, set.Checkpoint, withOtherRevision(t, readCheckpointFile(t, set.Checkpoint)))
			res := s.d.solve(t, set)
			if set.Eps == 0 {
				set.Tol = cmp.Or(set.Tol, 1e-6)
			}
			if s.d.requireKKT(t, res, set); !res.Resumed || len(res.Notes) != 1 || set.Starts == 0 && res.Iterations < stopped.Iterations {
				t.Errorf("resumed %v, with %d iterations after %d, and the notes %q", res.Resumed, res.Iterations, stopped.Iterations, res.Notes)
			}
		})
	}
}

func TestAResumedSolutionIsJudgedAfresh(t *testing.T) {
	// The samples lie near the start, 0, and the two objectives differ only beyond 5.
	objective := func(steepness float64) denseCase {
		return denseCase{start: make([]float64, 2), smooth: func(grad, x []float64) (value float64) {
			for i, v := range x {
				excess := max(v-5, 0)
				value += (v-10)*(v-10)*float64(1+i)/2 + steepness*excess*excess/2
				grad[i] = (v-10)*float64(1+i) + steepness*excess
			}
			return value
		}}
	}
	set := resumeScenario{settings: hiapem.Settings{Tol: 1e-6, Starts: 3}}.withFile(t)
	stopAtReport(t, objective(0).problem(storedDense), set, func(p hiapem.Progress) bool { return p.Start == 1 })
	changed := objective(20)
	res := changed.solve(t, set)
	if changed.requireKKT(t, res, set); !res.Resumed || len(res.Notes) != 1 || !floats.EqualApprox(res.X, []float64{110.0 / 21, 120.0 / 22}, 1e-5) {
		t.Errorf("resumed %v, at %v, with the notes %q", res.Resumed, res.X, res.Notes)
	}
}

func TestLimitsOnFactorsDoNotOutliveTheirRun(t *testing.T) {
	p, _ := straightLineFit(t, 1000)
	for name, set := range map[string]hiapem.Settings{"matrix-free": {MatrixFree: true, MaxIterations: 20}, "no room": {FactorMemory: 1000, MaxIterations: 600}} {
		set.Checkpoint = filepath.Join(t.TempDir(), "state")
		if res := solveOrFatal(t, p, set); res.Status != hiapem.IterationLimit || res.Factorizations != 0 {
			t.Fatalf("%s: %s after %d factorisations", name, res.Status, res.Factorizations)
		}
		res := solveOrFatal(t, p, hiapem.Settings{Checkpoint: set.Checkpoint, MaxIterations: 2000})
		if !res.Resumed || res.Status != hiapem.Solved || res.Preconditioner != "whole factor" {
			t.Errorf("%s, resumed %v: %s under %q", name, res.Resumed, res.Status, res.Preconditioner)
		}
	}
}

func TestASeriesOfSolvesCanRunAgain(t *testing.T) {
	d, path := mixedCase("", 1, mixedBox()), filepath.Join(t.TempDir(), "state")
	series := func(set hiapem.Settings, scale float64) (first, second *hiapem.Result) {
		solver := newSolverOrFatal(t, d.problem(storedDense), set)
		first, err := solver.Solve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return first, solveAfterUpdate(t, solver, hiapem.Update{C: floats.ScaleTo(make([]float64, mixedSize), scale, d.c)})
	}
	wantFirst, wantSecond := series(hiapem.Settings{}, -2)
	saving := hiapem.Settings{Checkpoint: path, CheckpointInterval: time.Nanosecond}
	series(saving, -2)
	first, second := series(saving, -2)
	requireSameBits(t, "first", first, wantFirst)
	if requireSameBits(t, "second", second, wantSecond); first.Resumed || len(first.Notes) != 1 || !second.Resumed {
		t.Errorf("resumed %v and %v, with the notes %q", first.Resumed, second.Resumed, first.Notes)
	}
	if _, other := series(saving, 3); other.Resumed || other.Status != hiapem.Solved || len(other.Notes) != 1 {
		t.Errorf("after another update: %s, resumed %v, with the notes %q", other.Status, other.Resumed, other.Notes)
	}
	d.b[0] += 0.01
	requireCheckpointRefused(t, "another series", d.problem(storedDense), saving, "another problem")
}
