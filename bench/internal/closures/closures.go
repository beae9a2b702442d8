// Package closures times problems that are given as Go functions.
package closures

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/sparseopt/sparseopt/bench/internal/cli"
	"github.com/sparseopt/sparseopt/hiapem"
	"gonum.org/v1/gonum/optimize"
)

// nearness is the share of the whole fall that may be left at the objective to reach.
const nearness = 1e-6

// A plate is a membrane on a stiffening bed, under an uneven load: the sum of half the
// squared differences between neighbours of a grid, and of bed·(x²/2 + x⁴/4) − load·x.
type plate struct {
	side  int
	load  []float64
	calls int
}

// bed gives a condition number of about 800, whatever the size.
const bed = 0.01

func newPlate(n int) *plate {
	side := int(math.Sqrt(float64(n)))
	p := &plate{side: side, load: make([]float64, side*side)}
	for i := range p.load {
		p.load[i] = bed * (math.Sin(float64(i/side)/30) + math.Sin(float64(i%side*(i/side))))
	}
	return p
}

// evaluate runs on one thread, for both solvers alike.
func (p *plate) evaluate(grad, x []float64) (value float64) {
	p.calls++
	for row := 0; row < len(x); row += p.side {
		for i := row; i < row+p.side; i++ {
			v := x[i]
			pull := 4 * v
			if i > row {
				pull -= x[i-1]
			}
			if i+1 < row+p.side {
				pull -= x[i+1]
			}
			if row > 0 {
				pull -= x[i-p.side]
			}
			if i+p.side < len(x) {
				pull -= x[i+p.side]
			}
			grad[i] = pull + bed*(v+v*v*v) - p.load[i]
			value += v * (pull/2 + bed*(v/2+v*v*v/4) - p.load[i])
		}
	}
	return value
}

// A race notes when a solver first reaches the target.
type race struct {
	plate   *plate
	target  float64
	started time.Time
	seconds float64
	calls   int
}

func newRace(p *plate, target float64) *race {
	p.calls = 0
	return &race{plate: p, target: target, started: time.Now()}
}

func (r *race) evaluate(grad, x []float64) float64 {
	value := r.plate.evaluate(grad, x)
	if r.calls == 0 && value <= r.target {
		r.seconds, r.calls = time.Since(r.started).Seconds(), r.plate.calls
	}
	return value
}

func (r *race) ours(ctx context.Context, threads int) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	_, err := hiapem.Solve(ctx, hiapem.Problem{Objective: hiapem.Smooth(len(r.plate.load), func(grad, x []float64) float64 {
		value := r.evaluate(grad, x)
		if r.calls > 0 {
			cancel()
		}
		return value
	})}, &hiapem.Settings{Threads: threads})
	return err
}

// gonum asks for the value and then for the gradient at the same point, which counts as one call.
func (r *race) gonum(ctx context.Context, pairs int) error {
	gradient := make([]float64, len(r.plate.load))
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return r.evaluate(gradient, x) },
		Grad: func(dst, _ []float64) { copy(dst, gradient) },
		Status: func() (optimize.Status, error) {
			if r.calls > 0 {
				return optimize.Success, nil
			}
			return optimize.NotTerminated, ctx.Err()
		},
	}
	_, err := optimize.Minimize(problem, make([]float64, len(gradient)), &optimize.Settings{Converger: optimize.NeverTerminate{}}, &optimize.LBFGS{Store: pairs})
	return err
}

// Run is the subcommand.
func Run(ctx context.Context, out io.Writer, args []string) error {
	flags := cli.Flags(out, "closures [flags]")
	size := flags.Int("size", 1_000_000, "about this many variables")
	if err := cli.ParseOnly(flags, args); err != nil {
		return err
	} else if *size < 4 {
		return errors.New("-size must be at least 4")
	}
	p := newPlate(*size)
	best, err := hiapem.Solve(ctx, hiapem.Problem{Objective: hiapem.Smooth(len(p.load), p.evaluate)}, nil)
	if err != nil {
		return err
	} else if best.Status != hiapem.Solved {
		return fmt.Errorf("the first solve ended as %s", best.Status)
	}
	table := &cli.Markdown{Out: out}
	table.Paragraph(fmt.Sprintf("%d variables. The whole solve takes %.2f s and %d calls. To within %g of its objective, %.9g:",
		len(p.load), (best.SetupTime + best.SolveTime).Seconds(), best.Gradients, nearness, best.Objective))
	table.Header("solver", "seconds", "calls")
	for _, entrant := range []struct {
		name string
		run  func(*race) error
	}{
		{"hiapem", func(r *race) error { return r.ours(ctx, 0) }},
		{"hiapem, one thread", func(r *race) error { return r.ours(ctx, 1) }},
		{"gonum L-BFGS, its default of 15 pairs", func(r *race) error { return r.gonum(ctx, 0) }},
		{"gonum L-BFGS, 6 pairs", func(r *race) error { return r.gonum(ctx, 6) }},
	} {
		r := newRace(p, best.Objective*(1-nearness))
		if err := cmp.Or(entrant.run(r), ctx.Err()); err != nil {
			return fmt.Errorf("%s: %w", entrant.name, err)
		} else if r.calls == 0 {
			return fmt.Errorf("%s stopped short of the objective", entrant.name)
		}
		table.Row(entrant.name, fmt.Sprintf("%.2f", r.seconds), fmt.Sprint(r.calls))
	}
	return table.Err
}
