package structure

import "context"

type forbidden Use

// Forbid returns a context under which a solve builds no solver for a use. It is
// for the command, which alone knows how much memory the whole process may have.
// All ranks must forbid the same.
func Forbid(ctx context.Context, use Use) context.Context {
	return context.WithValue(ctx, forbidden(use), true)
}

// Forbidden reports whether ctx comes from Forbid for the use.
func Forbidden(ctx context.Context, use Use) bool { return ctx.Value(forbidden(use)) != nil }
