// Package peers runs solve-mm beside Ipopt, on the same problems and before the
// same referee.
package peers

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sparseopt/sparseopt/bench/internal/child"
	"github.com/sparseopt/sparseopt/bench/internal/cli"
	"github.com/sparseopt/sparseopt/bench/internal/family"
)

const legend = "Ipopt uses its default linear solver. `hiapem.Check` gives every objective and " +
	"residual, and the verdict. Ipopt also stops if its own default test passes first, which is `converged` and counts as solved. " +
	"Seconds are wall time with set-up and without loading; Ipopt is not charged for its " +
	"stopping test. The ratio is Ipopt's time over ours, where Ipopt solves; if solve-mm does not, its time is taken as the cap. " +
	"A loss is a problem that solve-mm does not solve, solves more slowly, or ends on with an objective over %g%% above Ipopt's."

type runner struct {
	contest
	page    cli.Markdown
	scratch string
	seed    uint64
}

// Run is the peers subcommand.
func Run(ctx context.Context, out io.Writer, args []string) error {
	r := runner{page: cli.Markdown{Out: out}}
	flags := cli.Flags(out, "peers [flags] [FOLDER...]")
	r.solver.Bind(flags, 2*time.Minute)
	flags.Uint64Var(&r.seed, "seed", 1, "selects the random data")
	names := flags.String("groups", "families,factorable,applications,large",
		"the generated problems to run before the folders, or none; applications, which may be named singly, ignore -eps")
	size := 0
	flags.Func("size", "about `N` variables in every generated problem, such as 1e5 (default: a size for each)", func(word string) (err error) {
		size, err = family.ParseSize(word)
		return err
	})
	folders, err := cli.Parse(flags, args)
	if err != nil {
		return err
	}
	groups, err := choose(*names, size, folders)
	if err != nil {
		return err
	}
	if r.scratch, err = os.MkdirTemp("", "sparseopt-peers-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(r.scratch) }()
	if err := r.solver.Prepare(ctx, r.scratch); err != nil {
		return err
	}
	if r.driver, err = compileDriver(ctx, r.scratch); err != nil {
		return err
	}
	r.page.Paragraph(fmt.Sprintf(legend, 100*objectiveGap))
	var all []outcome
	for _, g := range groups {
		outcomes, err := r.runGroup(ctx, g)
		if err != nil {
			return err
		}
		all = append(all, outcomes...)
	}
	if len(groups) > 1 {
		r.page.Paragraph("## All problems\n\n" + summarise(all))
	}
	return r.page.Err
}

func (r *runner) runGroup(ctx context.Context, g group) (outcomes []outcome, err error) {
	c := r.contest
	if g.relative {
		c.solver.Eps = 0
	}
	r.page.Paragraph("## " + g.title)
	r.page.Paragraph(fmt.Sprintf("Both solvers stop at %v.", &c.solver))
	r.page.Header("problem", "solver", "status", "seconds", "peak MB", "objective", "primal", "dual", "complementarity", "ratio", "loss")
	for _, e := range g.entries {
		label := filepath.Base(e.name)
		if e.size > 0 {
			label = fmt.Sprint(e.name, " ", e.size)
		}
		ours, theirs, err := r.runEntry(ctx, &c, e)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", label, err)
		}
		o := outcome{label, ours, theirs, c.solver.Limit}
		ratio, losses := o.verdict()
		r.page.Row(append(ours.cells(label, "solve-mm"), ratio, losses)...)
		r.page.Row(append(theirs.cells(label, "Ipopt"), "", "")...)
		outcomes = append(outcomes, o)
	}
	r.page.Paragraph(summarise(outcomes))
	return outcomes, r.page.Err
}

func (r *runner) runEntry(ctx context.Context, c *contest, e entry) (ours, theirs finish, err error) {
	scratch, err := os.MkdirTemp(r.scratch, "")
	if err != nil {
		return ours, theirs, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	folder := e.name
	if e.size > 0 {
		folder = filepath.Join(scratch, "problem")
		if err := (family.Spec{Family: e.name, Size: e.size, Rho: 1, Seed: r.seed}).Save(ctx, folder); err != nil {
			return ours, theirs, err
		}
	}
	return c.run(ctx, folder, scratch)
}

func (f finish) cells(problem, solver string) []string {
	judged := make([]string, 4)
	if k := f.kkt; k != nil {
		judged = strings.Fields(fmt.Sprintf("%.8g %.1e %.1e %.1e", k.Objective, k.Primal, k.Dual, k.Complementarity))
	}
	return slices.Concat([]string{problem, solver, string(f.status), fmt.Sprintf("%.4f", f.seconds), child.Megabytes(f.peakBytes)}, judged)
}
