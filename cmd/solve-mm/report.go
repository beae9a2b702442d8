package main

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/readout"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/solution"
	"github.com/sparseopt/sparseopt/hiapem"
)

// shortVector is the greatest length of an x that is printed when it is not saved.
const shortVector = 20

// A report is the object of -json and of result.json.
type report struct {
	FormatVersion int           `json:"format_version"`
	Status        hiapem.Status `json:"status"`
	Advice        string        `json:"advice,omitempty"`

	Conflict *readout.Conflict `json:"conflict,omitempty"`

	Objective       figure `json:"objective"`
	Primal          figure `json:"primal"`
	Dual            figure `json:"dual"`
	Complementarity figure `json:"complementarity"`

	Rule         string    `json:"rule"`
	Tolerance    figure    `json:"tolerance"`
	Feasibility  criterion `json:"feasibility"`
	Stationarity criterion `json:"stationarity"`
	Gap          criterion `json:"gap"`

	Problem string `json:"problem"`
	load.Size
	Maximize   bool              `json:"maximize"`
	Convexity  hiapem.Convexity  `json:"convexity"`
	Optimality hiapem.Optimality `json:"optimality,omitempty"`

	Method         hiapem.Method `json:"method"`
	Iterations     int           `json:"iterations"`
	Gradients      int           `json:"gradients"`
	Factorizations int           `json:"factorizations"`
	Preconditioner string        `json:"preconditioner"`
	Notes          []string      `json:"notes,omitempty"`
	Resumed        bool          `json:"resumed"`
	LoadSeconds    figure        `json:"load_seconds"`
	SolveSeconds   figure        `json:"solve_seconds"`
	SetupSeconds   figure        `json:"setup_seconds"`
	Threads        int           `json:"threads"`
	Ranks          int           `json:"ranks"`
	Traffic        *traffic      `json:"traffic,omitempty"`
	Version        string        `json:"version"`

	X []figure `json:"x,omitempty"`
}

type criterion struct {
	Value figure `json:"value"`
	Limit figure `json:"limit"`
}

func criterionOf(c hiapem.Criterion) criterion { return criterion{figure(c.Value), figure(c.Limit)} }

// A figure is a number that is null in JSON unless it is finite.
type figure float64

func (f figure) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(f), 'g', -1, 64), nil
}

func unknownKKT() hiapem.KKT {
	nan := math.NaN()
	unknown := hiapem.Criterion{Value: nan, Limit: nan}
	return hiapem.KKT{Objective: nan, Primal: nan, Dual: nan, Complementarity: nan,
		Feasibility: unknown, Stationarity: unknown, Gap: unknown}
}

// newReport describes the job's result. It is collective.
func (j *job) newReport() report {
	res, model := j.result, cmp.Or(j.model, &load.Model{})
	r := report{
		FormatVersion: solution.Version, Status: res.Status, Advice: j.advice(),
		Objective: figure(model.Objective(res.Objective)),
		Primal:    figure(res.Primal), Dual: figure(res.Dual), Complementarity: figure(res.Complementarity),
		Rule: "tol", Tolerance: figure(cmp.Or(j.settings.Eps, j.settings.Tol, defaultTol)),
		Feasibility: criterionOf(res.Feasibility), Stationarity: criterionOf(res.Stationarity), Gap: criterionOf(res.Gap),
		Problem: j.problemName(), Size: model.Size, Maximize: model.Maximize,
		Convexity:  cmp.Or(res.Convexity, hiapem.UnknownConvexity),
		Optimality: res.Optimality,
		Method:     cmp.Or(j.settings.Method, hiapem.Fast),
		Iterations: res.Iterations, Gradients: res.Gradients, Factorizations: res.Factorizations, Resumed: res.Resumed,
		Preconditioner: cmp.Or(res.Preconditioner, "none"), Notes: res.Notes,
		LoadSeconds: figure(j.loadTime.Seconds()), SolveSeconds: figure(j.solveTime.Seconds()),
		SetupSeconds: figure(res.SetupTime.Seconds()),
		Threads:      j.settings.Threads, Ranks: j.world.Size(), Traffic: measureTraffic(j.world), Version: version(),
	}
	r.Conflict = readout.NameConflict(j.world, model, res.Conflict, len(res.X))
	if j.settings.Eps > 0 {
		r.Rule = "eps"
	}
	if j.out == "" && j.check == "" && model.Size.Variables <= shortVector {
		first, total := j.world.Locate(len(res.X))
		x := make([]float64, total)
		copy(x[first:], res.X)
		j.world.Reduce(x, nil)
		for _, v := range x {
			r.X = append(r.X, figure(v))
		}
	}
	return r
}

func (r *report) json() []byte {
	text, _ := json.MarshalIndent(r, "", "  ") // no field of a report can fail
	return append(text, '\n')
}
