package parallel

// A taskPanic carries a panic from the goroutine of a task to that of the caller.
type taskPanic struct {
	value any
	stack []byte
}

// raise panics twice. recover returns only the later value, which is the task's
// own, whereas the runtime prints both if nothing recovers.
func (t *taskPanic) raise() {
	defer func() { panic(t.value) }()
	panic("a task of a parallel.Pool panicked in " + string(t.stack))
}
