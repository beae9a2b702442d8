package structure

import "context"

type forbidden Use

// Forbid returns a context under which a solve builds no solver for a use. It is
// for the command, which alone knows how much memory the whole process may have.
// All ranks must forbid the same.
func Forbid(ctx context.Context, use Use) context.Context {
	return context.WithValue(ctx, forbidden(use), true)
}

// Within returns the limits, with the uses that ctx forbids.
func (l Limits) Within(ctx context.Context) Limits {
	for use := range l.Forbidden {
		l.Forbidden[use] = ctx.Value(forbidden(use)) != nil
	}
	return l
}
