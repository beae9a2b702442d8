package peers

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sparseopt/sparseopt/hiapem"
)

// objectiveGap is the relative difference at which two solved objectives count as
// two answers. Below it, the tolerance alone could explain the difference.
const objectiveGap = 1e-3

// A loss is one way in which solve-mm fell short.
type loss string

const (
	unsolved loss = "not solved"
	slower   loss = "slower"
	higher   loss = "higher objective"
)

// An outcome is how both solvers did on one problem.
type outcome struct {
	problem      string
	ours, theirs finish
	limit        time.Duration
}

// solved takes Ipopt's own word too, so that it is never charged for our stricter rule.
func (f finish) solved() bool {
	return f.status == hiapem.Solved || f.status == converged && f.kkt != nil
}

// ratio is Ipopt's time over ours, and means nothing unless Ipopt solved.
// Giving up early earns nothing: it costs the whole limit.
func (o outcome) ratio() float64 {
	if !o.ours.solved() {
		return o.theirs.seconds / o.limit.Seconds()
	}
	return o.theirs.seconds / o.ours.seconds
}

// losses counts a problem that we did not solve even if Ipopt did not either.
func (o outcome) losses() (found []loss) {
	if !o.ours.solved() {
		return []loss{unsolved}
	}
	if !o.theirs.solved() {
		return nil
	}
	if o.ratio() < 1 {
		found = append(found, slower)
	}
	if ours, theirs := o.ours.kkt.Objective, o.theirs.kkt.Objective; ours-theirs > objectiveGap*math.Abs(theirs) {
		found = append(found, higher)
	}
	return found
}

// verdict returns the cells for the ratio and the losses.
func (o outcome) verdict() (ratio, losses string) {
	if o.theirs.solved() {
		ratio = fmt.Sprintf("%.3g", o.ratio())
	}
	var marked []string
	for _, l := range o.losses() {
		marked = append(marked, "**"+string(l)+"**")
	}
	return ratio, strings.Join(marked, ", ")
}

// summarise names every loss, so that a mean cannot hide one.
func summarise(outcomes []outcome) string {
	var ratios []float64
	solved, lost := 0, map[loss][]string{}
	for _, o := range outcomes {
		if o.ours.solved() {
			solved++
		}
		if o.theirs.solved() {
			ratios = append(ratios, o.ratio())
		}
		for _, l := range o.losses() {
			lost[l] = append(lost[l], o.problem)
		}
	}
	text := fmt.Sprintf("Of %d, solve-mm solved %d and Ipopt %d.", len(outcomes), solved, len(ratios))
	if len(ratios) > 0 {
		text += fmt.Sprintf(" The geometric mean of the ratio is %.3g and its least is %.3g.", stat.GeometricMean(ratios, nil), slices.Min(ratios))
	}
	for _, l := range []loss{unsolved, slower, higher} {
		if problems := lost[l]; problems != nil {
			text += fmt.Sprintf(" Losses, %s: %s.", l, strings.Join(problems, ", "))
		}
	}
	return text
}
