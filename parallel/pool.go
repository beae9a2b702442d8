package parallel

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long an idle thread polls before it sleeps. Waking a
// goroutine costs more than the gap between two passes of an iteration.
const spinTime = 150 * time.Microsecond

// A Pool is a set of goroutines that share out the shards of one loop at a
// time. The calling goroutine is one of them.
//
// One goroutine at a time may use a Pool, and a task must not call its own
// pool. A nil *Pool is valid, is safe for concurrent use, and runs everything
// on the caller with the same results.
type Pool struct {
	world   *World
	threads []thread // threads[0] is the caller
	started bool
	exited  sync.WaitGroup

	task    func(shard int)
	epoch   atomic.Uint64 // counts loops, so that idle threads notice a new one
	pending atomic.Int64  // shards not yet finished
	closed  atomic.Bool
	failure atomic.Pointer[taskPanic]

	spans spanLoop
}

// A thread owns a run of consecutive shards, so that it meets the same data in
// every pass. A thread that runs out takes from the far end of another's run.
type thread struct {
	run    atomic.Uint64 // first<<32 | end
	asleep atomic.Bool
	wake   chan struct{}
	_      [104]byte // keeps threads on separate cache lines
}

// NewPool returns a pool of the given number of threads; zero or less means
// runtime.GOMAXPROCS. The goroutines start with the first loop that needs
// them. Call Close to release them.
func NewPool(threads int) *Pool {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	p := &Pool{threads: make([]thread, threads)}
	for i := range p.threads {
		p.threads[i].wake = make(chan struct{}, 1)
	}
	p.spans.shard = p.spans.run
	return p
}

// Threads returns the number of goroutines that work on a loop.
func (p *Pool) Threads() int {
	if p == nil {
		return 1
	}
	return len(p.threads)
}

// World returns the job that the pool belongs to: nil for a single process.
func (p *Pool) World() *World {
	if p == nil {
		return nil
	}
	return p.world
}

// Close ends the pool's goroutines. Later loops run on the caller.
func (p *Pool) Close() {
	if p == nil || p.closed.Swap(true) {
		return
	}
	p.announce()
	p.exited.Wait()
}

// Run calls task once for each shard in [0, shards) and returns when all are
// done. A panic in a task is raised again on the caller's goroutine, with the
// same value. If it ends the program, the report includes the task's stack.
//
// Run allocates nothing, but a function literal that captures variables does:
// in a hot loop, build the task once.
func (p *Pool) Run(shards int, task func(shard int)) {
	if shards <= 1 || p.Threads() == 1 || p.closed.Load() {
		for shard := range shards {
			task(shard)
		}
		return
	}
	p.start()
	p.task = task
	p.pending.Store(int64(shards))
	count := uint64(len(p.threads))
	for i := range count {
		first, end := uint64(shards)*i/count, uint64(shards)*(i+1)/count
		p.threads[i].run.Store(first<<32 | end)
	}
	p.announce()
	p.drain(0)
	p.threads[0].await(func() bool { return p.pending.Load() == 0 })
	p.task = nil
	if failure := p.failure.Swap(nil); failure != nil {
		failure.raise()
	}
}

func (p *Pool) start() {
	if p.started {
		return
	}
	p.started = true
	for id := 1; id < len(p.threads); id++ {
		p.exited.Add(1)
		go p.work(id)
	}
}

func (p *Pool) announce() {
	p.epoch.Add(1)
	for id := 1; id < len(p.threads); id++ {
		p.threads[id].rouse()
	}
}

func (p *Pool) work(id int) {
	defer p.exited.Done()
	for {
		seen := p.epoch.Load()
		if p.closed.Load() {
			return
		}
		p.drain(id)
		p.threads[id].await(func() bool { return p.epoch.Load() != seen })
	}
}

// drain runs the thread's own shards and then whatever the others have left.
func (p *Pool) drain(id int) {
	var done int64
	for offset := range p.threads {
		owner := &p.threads[(id+offset)%len(p.threads)]
		for shard, ok := owner.claim(offset == 0); ok; shard, ok = owner.claim(offset == 0) {
			p.call(shard)
			done++
		}
	}
	if done > 0 && p.pending.Add(-done) == 0 {
		p.threads[0].rouse()
	}
}

func (p *Pool) call(shard int) {
	defer func() {
		if value := recover(); value != nil {
			p.failure.CompareAndSwap(nil, &taskPanic{value, debug.Stack()})
		}
	}()
	p.task(shard)
}

func (t *thread) claim(front bool) (shard int, ok bool) {
	for {
		run := t.run.Load()
		first, end := run>>32, run&(1<<32-1)
		switch {
		case first >= end:
			return 0, false
		case front && t.run.CompareAndSwap(run, run+1<<32):
			return int(first), true
		case !front && t.run.CompareAndSwap(run, run-1):
			return int(end - 1), true
		}
	}
}

// await polls ready for spinTime, and then sleeps between polls.
func (t *thread) await(ready func() bool) {
	for start := time.Now(); time.Since(start) < spinTime; runtime.Gosched() {
		for range 2000 {
			if ready() {
				return
			}
		}
	}
	for {
		t.asleep.Store(true)
		if ready() {
			t.asleep.Store(false)
			return
		}
		<-t.wake
	}
}

func (t *thread) rouse() {
	if t.asleep.Load() && t.asleep.Swap(false) {
		select {
		case t.wake <- struct{}{}:
		default: // a token from an earlier call will do
		}
	}
}
