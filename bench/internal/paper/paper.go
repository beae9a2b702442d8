// Package paper reruns the four tables of Li and Xu, arXiv 2003.08880, with
// both of the library's methods and the paper's two baselines.
package paper

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/sparseopt/sparseopt/bench/internal/cli"
)

// quickBudget is wall time. On a machine too busy to finish -quick within it,
// the cells that remain are capped.
const quickBudget = 50 * time.Second

const legend = "Each cell is one solve to ε = %g with seed %d on one thread, judged by `hiapem.Check`. " +
	"Time is seconds of %s, capped at %v; the published times are MATLAB's on another machine. " +
	"A cell is undecided if it was capped short of the published #Grad. " +
	"`paper-N` is HiAPeM with N₀ = N, and its iALM ends on the %s test. `fast` is told no ρ and uses no factorisation.\n\n" +
	"Every method here gets the value and the gradient from one call, so #Obj and #Grad both count those calls. " +
	"For a quadratic, `paper` and `fast` count one product with Q for each trial step, and get an extrapolated point from stored ones. " +
	"The published counts are in other units: a gradient at each extrapolated point, with the trials in #Obj. The ratio is the row's least published #Grad over that of `fast`."

// A runner prints the tables. It keeps the last instance for the next row.
type runner struct {
	*options
	page     cli.Markdown
	deadline context.Context
	problem  problem
	instance *instance
}

// Run is the paper subcommand.
func Run(ctx context.Context, out io.Writer, args []string) error {
	o, err := parse(out, args)
	if err != nil {
		return err
	}
	tables, err := o.selected()
	if err != nil {
		return err
	}
	r := runner{options: o, page: cli.Markdown{Out: out}, deadline: ctx}
	r.page.Paragraph(fmt.Sprintf(legend, eps, o.seed, clockName, o.limit, o.ialmStop))
	if o.quick {
		var stop context.CancelFunc
		r.deadline, stop = context.WithTimeout(ctx, quickBudget)
		defer stop()
		r.page.Paragraph("These problems are far smaller than the published ones, so no ratio is given.")
	}
	for _, t := range tables {
		r.page.Paragraph("## " + t.title)
		r.page.Paragraph(t.note)
		r.page.Header("row", "method", "status", "pres", "dres", "time", "#Obj", "#Grad",
			"published pres", "dres", "time", "#Obj", "#Grad", "ratio")
		for _, row := range t.rows {
			if err := r.runRow(ctx, row, t.target); err != nil {
				return fmt.Errorf("%s, %s: %w", t.name, row.name, err)
			}
		}
	}
	return r.page.Err
}

func (r *runner) runRow(ctx context.Context, row row, target float64) (err error) {
	if r.problem != row.problem {
		if r.instance, err = row.problem.build(ctx); err != nil {
			return err
		}
		r.problem = row.problem
	}
	for _, c := range row.cells {
		if len(r.methodTerms(c)) == 0 || r.page.Err != nil {
			continue
		}
		m, err := measure(r.deadline, c.method, r.instance, r.limit)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		ratio := ""
		if c.name == fastMethod.name && !r.quick {
			ratio = verdict(m, row.bestPublished(), target)
		}
		line := append([]string{row.name, c.name, m.against(c.published)}, m.columns()...)
		r.page.Row(append(append(line, c.published.columns()...), ratio)...)
	}
	return r.page.Err
}

func verdict(m measurement, published int, target float64) string {
	ratio := float64(published) / float64(m.gradients)
	switch {
	case m.status != solved:
		return fmt.Sprintf("none (misses %g)", target)
	case ratio < target:
		return fmt.Sprintf("%.1f (misses %g)", ratio, target)
	}
	return fmt.Sprintf("%.1f (meets %g)", ratio, target)
}

func (f figures) columns() []string {
	if f == (figures{}) {
		return make([]string, 5)
	}
	return []string{fmt.Sprintf("%.2e", f.primal), fmt.Sprintf("%.2e", f.dual), fmt.Sprintf("%.2f", f.seconds),
		fmt.Sprint(f.objectives), fmt.Sprint(f.gradients)}
}
