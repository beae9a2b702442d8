package matrix

// An order says which shard each task of a Pool.Run takes. Every other product
// runs each thread's shards backwards, and so begins with the data that the last
// one left in that thread's cache. Shards are independent, so no result changes.
type order struct {
	shards, threads int
	backwards       bool
}

func (o order) shard(task int) int {
	if !o.backwards {
		return task
	}
	// The pool gives thread t the tasks from shards*t/threads on.
	thread := ((task+1)*o.threads - 1) / o.shards
	first, end := o.shards*thread/o.threads, o.shards*(thread+1)/o.threads
	return first + end - 1 - task
}
