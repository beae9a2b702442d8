// Package clock is the only place where time enters a solve. A Clock decides
// when to stop and when to save, and never what to compute.
package clock

import (
	"context"
	"errors"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/parallel"
)

// ticksPerConference is how many ticks pass between two messages among ranks.
// An iteration sends three to six, so this adds a few percent to them.
const ticksPerConference = 8

// A Clock serves one goroutine. Whoever calls Check or Tick must have its state
// whole, since a checkpoint may be saved in the call.
type Clock struct {
	ctx     context.Context // carries the time limit
	world   *parallel.World
	started time.Time

	save     func() // nil without checkpoints
	interval time.Duration
	saved    time.Time
	ticks    int

	// MaxGradients, if positive, stops the solve once Gradients has come to it.
	MaxGradients int
	Gradients    func() int
	capped       bool
}

// New returns a Clock that starts now, and stops the solve when ctx ends.
func New(ctx context.Context, world *parallel.World) *Clock {
	return &Clock{ctx: ctx, world: world, started: time.Now()}
}

// WithoutSaves returns a Clock that stops when c does. Unless there is a
// MaxGradients, another goroutine may use it.
func (c *Clock) WithoutSaves() *Clock {
	return &Clock{ctx: c.ctx, world: c.world, started: c.started, MaxGradients: c.MaxGradients, Gradients: c.Gradients}
}

// Capped reports whether Check has stopped the solve at MaxGradients.
func (c *Clock) Capped() bool { return c.capped }

// Context returns the solve's context, for work that is not shared among ranks.
func (c *Clock) Context() context.Context { return c.ctx }

// Elapsed returns the time since New.
func (c *Clock) Elapsed() time.Duration { return time.Since(c.started) }

// SaveEvery makes Check call save at the given interval.
func (c *Clock) SaveEvery(interval time.Duration, save func()) {
	c.save, c.interval, c.saved = save, interval, time.Now()
}

// Save saves a checkpoint now, if the solve has them. It is collective.
func (c *Clock) Save() {
	if c.save != nil {
		c.save()
		c.saved = time.Now()
	}
}

// Tick is Check for inner loops. Ranks confer only now and then.
func (c *Clock) Tick() error {
	if c.ticks++; c.world.Size() > 1 && c.ticks%ticksPerConference != 0 {
		return nil
	}
	return c.Check()
}

// Check saves a checkpoint if one is due, and returns an ending if the solve
// must stop. It is collective.
func (c *Clock) Check() error {
	const cancelled, expired, spent, due = 0, 1, 2, 3
	var flags [4]float64
	if err := c.ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
		flags[expired] = 1
	} else if err != nil {
		flags[cancelled] = 1
	}
	if c.MaxGradients > 0 && c.Gradients() >= c.MaxGradients {
		flags[spent] = 1
	}
	if c.save != nil && time.Since(c.saved) >= c.interval {
		flags[due] = 1
	}
	c.world.Reduce(nil, flags[:])
	switch {
	case flags[cancelled] > 0:
		return ending.Interrupted
	case flags[expired] > 0:
		return ending.TimeLimit
	case flags[spent] > 0:
		c.capped = true
		return ending.IterationLimit
	case flags[due] > 0:
		c.Save()
	}
	return nil
}

// Lanczos is lanczos.Run under the clock. Ranks must stop together, so the
// clock is asked in place of the context.
func (c *Clock) Lanczos(pool *parallel.Pool, apply func(dst, x []float64), start []float64, options lanczos.Options) (lanczos.Estimate, error) {
	var halt error
	enough := options.StopBelow
	options.StopBelow = func(least, greatest float64) bool {
		halt = c.Tick()
		return halt != nil || enough != nil && enough(least, greatest)
	}
	estimate, err := lanczos.Run(context.WithoutCancel(c.ctx), pool, apply, start, options)
	return estimate, errors.Join(halt, err)
}
