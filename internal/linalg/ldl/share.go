package ldl

import (
	"context"
	"sync/atomic"

	"github.com/sparseopt/sparseopt/parallel"
)

// stepsPerPoll makes the cost of watching a context vanish in a loop of short steps.
const stepsPerPoll = 1024

// interrupted reports, at a few of a loop's steps, whether ctx has ended.
func interrupted(ctx context.Context, step int) bool {
	return step&(stepsPerPoll-1) == 0 && ctx.Err() != nil
}

// shareOut runs the jobs in turn on whichever thread is free. Unlike Pool.Run it
// names the thread, so that a job can use that thread's scratch space.
func shareOut(pool *parallel.Pool, jobs int, do func(thread, job int)) {
	var claimed atomic.Int64
	pool.Run(min(pool.Threads(), jobs), func(thread int) {
		for job := int(claimed.Add(1)) - 1; job < jobs; job = int(claimed.Add(1)) - 1 {
			do(thread, job)
		}
	})
}
