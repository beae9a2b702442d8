package hiapem

import (
	"context"
	"errors"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/parallel"
)

// An ending is how a method's loops hand a Status up to their caller.
type ending Status

func (e ending) Error() string { return string(e) }

// A clock is the only place where time enters a solve. It decides when to stop
// and when to save, and never what to compute.
type clock struct {
	ctx     context.Context // carries the time limit
	world   *parallel.World
	started time.Time

	save     func() // nil without checkpoints
	interval time.Duration
	saved    time.Time
	ticks    int
}

func (c *clock) withoutSaves() *clock { return &clock{ctx: c.ctx, world: c.world} }

// tick is check for inner loops. Ranks confer only now and then.
func (c *clock) tick() error {
	if c.ticks++; c.world.Size() > 1 && c.ticks%8 != 0 {
		return nil
	}
	return c.check()
}

// check saves a checkpoint if one is due, and returns an ending if the solve
// must stop. It is collective.
func (c *clock) check() error {
	const cancelled, expired, due = 0, 1, 2
	var flags [3]float64
	if err := c.ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
		flags[expired] = 1
	} else if err != nil {
		flags[cancelled] = 1
	}
	if c.save != nil && time.Since(c.saved) >= c.interval {
		flags[due] = 1
	}
	c.world.Reduce(nil, flags[:])
	switch {
	case flags[cancelled] > 0:
		return ending(Interrupted)
	case flags[expired] > 0:
		return ending(TimeLimit)
	case flags[due] > 0:
		c.save()
		c.saved = time.Now()
	}
	return nil
}

// spectrum is lanczos.Run under the clock. Ranks must stop together, so the
// clock is asked in place of the context.
func (c *clock) spectrum(pool *parallel.Pool, apply func(dst, x []float64), start []float64, options lanczos.Options) (lanczos.Estimate, error) {
	var halt error
	enough := options.StopBelow
	options.StopBelow = func(least, greatest float64) bool {
		halt = c.tick()
		return halt != nil || enough != nil && enough(least, greatest)
	}
	estimate, err := lanczos.Run(context.WithoutCancel(c.ctx), pool, apply, start, options)
	return estimate, errors.Join(halt, err)
}

// statusOf returns the Status that err carries, or err if it is a real error.
func statusOf(err error) (Status, error) {
	var e ending
	if errors.As(err, &e) {
		return Status(e), nil
	}
	return "", err
}

// halted reports whether status leaves work that a checkpoint could resume.
func (s Status) halted() bool { return s == TimeLimit || s == Interrupted || s == IterationLimit }

// proven reports whether status comes with a certificate.
func (s Status) proven() bool { return s == Infeasible || s == Unbounded }
