package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/readout"
	"github.com/sparseopt/sparseopt/hiapem"
)

// summary returns the result as text for a person.
func (j *job) summary() string {
	var text strings.Builder
	line := func(label, value string) { fmt.Fprintf(&text, "%-11s%s\n", label, printable(value)) }
	r := &j.report
	if j.model != nil {
		line("Problem", j.describeProblem())
	}
	line("Status", fmt.Sprintf("%s: %s", r.Status, j.describeStatus()))
	if j.model != nil {
		objective := fmt.Sprintf("%.10g", r.Objective)
		if r.Maximize {
			objective += " (maximised)"
		}
		line("Objective", objective)
		line("Residuals", describeCriterion("feasibility", j.result.Feasibility))
		line("", describeCriterion("stationarity", j.result.Stationarity))
		line("", describeCriterion("gap", j.result.Gap)+fmt.Sprintf("  (-%s %g)", r.Rule, r.Tolerance))
	}
	for i, cause := range j.causes.lines {
		line(heading(i, j.causes.label), cause)
	}
	if j.model != nil && j.check == "" {
		line("Work", j.describeWork())
	}
	line("Time", j.describeTime())
	width := len("x10")
	for i := range r.X {
		width = max(width, utf8.RuneCountInString(readout.VariableName(j.model, i)))
	}
	for i, v := range r.X {
		line(heading(i, "Point"), fmt.Sprintf("%-*s = %.8g", width, readout.VariableName(j.model, i), v))
	}
	if j.saved {
		line("Saved", j.out)
	}
	if r.Advice != "" {
		line("Next", r.Advice)
	}
	return text.String()
}

// heading labels only the first line of a list.
func heading(line int, label string) string {
	if line > 0 {
		return ""
	}
	return label
}

func (j *job) describeProblem() string {
	size := j.model.Size
	parts := []string{counted(size.Variables, "variable", "variables")}
	for _, part := range []struct {
		n         int
		one, many string
	}{
		{size.Equalities, "equality", "equalities"},
		{size.Inequalities, "inequality", "inequalities"},
		{size.Quadratics, "quadratic constraint", "quadratic constraints"},
		{size.Nonzeros, "nonzero", "nonzeros"},
		{size.Relaxed, "integer variable relaxed", "integer variables relaxed"},
	} {
		if part.n > 0 {
			parts = append(parts, counted(part.n, part.one, part.many))
		}
	}
	text := strings.Join(parts, ", ")
	if convexity := j.report.Convexity; convexity != hiapem.UnknownConvexity {
		text += "; " + string(convexity)
	}
	return text
}

func (j *job) describeStatus() string {
	switch status := j.result.Status; {
	case j.model == nil:
		return "stopped while loading; nothing was solved or saved"
	case status == notSolved && math.IsInf(j.result.Objective, 1):
		return "the point lies outside its bounds, or its objective overflows"
	case status == notSolved:
		return "the point fails the KKT test"
	case j.check != "":
		return "the point passes the KKT test"
	case status == hiapem.Solved:
		return j.describeSolution()
	case status == hiapem.Infeasible:
		return "no point meets all the constraints"
	case status == hiapem.Unbounded:
		return "the objective improves without limit along a feasible ray"
	case j.result.Satisfied():
		return "the criteria seem met, but rounding or ill-conditioning could hide a better point"
	case status == hiapem.Stalled:
		return "no more progress was possible; this is the best point met"
	default:
		return "stopped early; this is the best point so far"
	}
}

func (j *job) describeSolution() string {
	kind := "KKT point"
	if j.result.Optimality == hiapem.LocalSolution {
		kind = "local solution"
	}
	switch {
	case j.result.Optimality == hiapem.Optimal:
		return "optimal"
	case j.result.Convexity == hiapem.Convex:
		return "a " + kind + "; optimal if Q is convex, and a search found no negative curvature in it"
	case j.settings.Starts > 1:
		return "the best " + kind + " of the starts; better ones may exist"
	}
	return "a " + kind + "; better ones may exist (-starts K looks for them)"
}

// advice says what to try after every ending but solved.
func (j *job) advice() string {
	again := "give -o FOLDER, so that -warm FOLDER can go on from the point"
	if j.canResume() {
		again = "run the same command again to resume"
	} else if j.out != "" {
		again = "add -warm " + j.out + " to go on from this point"
	}
	switch status := j.result.Status; {
	case status == hiapem.Solved:
		return ""
	case j.model == nil:
		return "allow more time for reading the files; plain files are read faster than compressed ones"
	case status == notSolved:
		return "check the signs of the multipliers, and that x lies within its bounds and exactly on the active ones; or refine the point with -warm " + j.check
	case status == hiapem.Infeasible:
		return "check the right-hand sides and the bounds; " + j.certificateAdvice("certificate_*.mtx", "weighs the rows that conflict")
	case status == hiapem.Unbounded && j.model.SenseAssumed:
		return "the file states no sense, so it was minimised: give -maximize if a maximum is meant, or add the missing bounds or constraints; " +
			j.certificateAdvice("certificate_x.mtx", "is the ray's direction")
	case status == hiapem.Unbounded:
		return "add the missing bounds or constraints; " + j.certificateAdvice("certificate_x.mtx", "is the ray's direction")
	case status == hiapem.Stalled:
		return "loosen -tol or -eps, rescale the rows and variables, or start elsewhere with -x0 or -starts K; if x is huge, bound it with -lb and -ub"
	case status == hiapem.TimeLimit:
		return "raise -time-limit or loosen the tolerance; " + again
	case status == hiapem.IterationLimit:
		return "raise -max-iterations or loosen the tolerance; " + again
	default:
		return again
	}
}

func (j *job) certificateAdvice(file, meaning string) string {
	if j.out == "" {
		return "-o FOLDER saves a certificate that " + meaning
	}
	return file + " in " + j.out + " " + meaning
}

func describeCriterion(name string, c hiapem.Criterion) string {
	if c.Met() {
		return fmt.Sprintf("%-13s%8.2e <= %.2e", name, c.Value, c.Limit)
	}
	return fmt.Sprintf("%-13s%8.2e >  %.2e  not met", name, c.Value, c.Limit)
}

func (j *job) describeWork() string {
	r := &j.report
	text := counted(r.Iterations, "iteration", "iterations") + ", " + counted(r.Gradients, "gradient", "gradients")
	if r.Factorizations > 0 {
		text += ", " + counted(r.Factorizations, "factorisation", "factorisations")
	}
	text += "; method " + string(r.Method) + " on "
	if r.Ranks > 1 {
		text += fmt.Sprintf("%d ranks of ", r.Ranks)
	}
	text += counted(r.Threads, "thread", "threads")
	if r.Preconditioner != "none" {
		text += "; preconditioner: " + r.Preconditioner
	}
	if r.Resumed {
		text += "; resumed from " + j.settings.Checkpoint
	}
	return text
}

func (j *job) describeTime() string {
	total, setup := seconds(j.loadTime+j.solveTime+j.writeTime), j.result.SetupTime
	switch {
	case j.model == nil:
		return total
	case j.check != "":
		return fmt.Sprintf("%s: load %s, check %s", total, seconds(j.loadTime), seconds(j.solveTime))
	}
	return fmt.Sprintf("%s: load %s, set-up %s, solve %s, write %s",
		total, seconds(j.loadTime), seconds(setup), seconds(j.solveTime-setup), seconds(j.writeTime))
}

func seconds(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.3f s", d.Seconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

// counted returns a count, with its thousands grouped, and its noun.
func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits + " " + many
}
