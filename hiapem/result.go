package hiapem

import (
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
)

// A Status says how a solve ended.
type Status string

const (
	// Solved means that the point passed the KKT test on the original data, from
	// fresh products. Result.Optimality tells what more is known of it.
	Solved Status = "solved"
	// Infeasible means that Result.Certificate proves that no point meets the
	// constraints.
	Infeasible Status = "infeasible"
	// Unbounded means that the objective falls without limit along the feasible
	// ray from Result.X in the direction Result.Certificate.X.
	Unbounded Status = "unbounded"
	// TimeLimit means that Settings.TimeLimit or the context's deadline passed.
	TimeLimit Status = "time_limit"
	// IterationLimit means that Settings.MaxIterations or MaxGradients was reached.
	IterationLimit Status = "iteration_limit"
	// Interrupted means that the context was cancelled.
	Interrupted Status = "interrupted"
	// Stalled means that the method could make no more progress.
	Stalled Status = "stalled"
)

// Convexity is what a solve learnt about the curvature of the objective.
type Convexity string

const (
	// Convex means that no negative curvature was found in Q. That is a proof where
	// a solution is called Optimal, and otherwise the evidence of a bounded search.
	Convex Convexity = "convex"
	// Nonconvex means that a direction of negative curvature was found, or that a
	// QuadraticConstraint is an Equality or was not proved convex under its Nonconvex.
	Nonconvex Convexity = "nonconvex"
	// UnknownConvexity is for a closure that showed no negative curvature, and
	// for a solve that ended during its set-up.
	UnknownConvexity Convexity = "unknown"
)

// Optimality is what is known of a point that is Solved.
type Optimality string

const (
	// Optimal means that the objective was proved convex, so the point is a minimum.
	Optimal Optimality = "optimal"
	// LocalSolution means that a search for a saddle found no way down from the point.
	LocalSolution Optimality = "local_solution"
	// KKTPoint means that no such search was completed, so the point may be a saddle.
	KKTPoint Optimality = "kkt_point"
)

// A Result is the outcome of a solve. It shares no memory with the solver.
type Result struct {
	// Status says how the solve ended.
	Status Status
	// Point is the solution, or else the best point that was met.
	Point
	// KKT is the stopping test at Point.
	KKT
	// Certificate backs the statuses Infeasible and Unbounded, and is otherwise
	// empty. For Infeasible, its Y, Z and W weigh the constraints into one that no
	// point in the domain of h meets. For Unbounded, its X is the ray's direction.
	Certificate Point
	// Conflict is nil unless the Status is Infeasible and Settings.FindConflict was set.
	// The counts below leave out the search for it, and SolveTime does not.
	Conflict *Conflict
	// Convexity is what is known of the objective.
	Convexity Convexity
	// Optimality is empty unless the Status is Solved.
	Optimality Optimality

	// Iterations counts the first-order and Newton steps, over all starts.
	Iterations int
	// Gradients counts every product with Q or call of the objective's closure,
	// set-up and line searches included.
	Gradients int
	// Factorizations counts sparse factorisations.
	Factorizations int
	// Preconditioner names the last that the iterations used: "none", "diagonal",
	// "whole factor", "row factor", or a kind of "multigrid". More may be added.
	Preconditioner string
	// Resumed reports that the solve began from a checkpoint. The counts above
	// then include the work before it, and the times below do not.
	Resumed bool
	// Notes are sentences for the user on how the solve went, such as that a
	// checkpoint could be used only in part. Their wording may change.
	Notes []string

	// SetupTime went to scaling and curvature estimates, and SolveTime to the rest.
	SetupTime, SolveTime time.Duration
}

// KKT holds the residuals of a point, and their verdict under a stopping rule.
type KKT struct {
	// Objective is g(x) + h(x).
	Objective float64
	// Primal is the 2-norm of all constraint violations.
	Primal float64
	// Dual is the distance from 0 to ∇ₓL + ∂h(x), or an upper bound on it.
	Dual float64
	// Complementarity is Σ |zᵢ slackᵢ| + Σ |wⱼ fⱼ(x)|.
	Complementarity float64

	// Feasibility is Primal under the absolute rule. Under the relative rule it
	// is the violation of the row that is worst against its own limit.
	Feasibility Criterion
	// Stationarity is Dual or, under the relative rule, the residual of one variable
	// if that is worse against its own limit.
	Stationarity Criterion
	// Gap is Complementarity, plus |yᵀ(Ax − b)| under the relative rule.
	Gap Criterion
}

// Satisfied reports whether the objective is finite and all three criteria are met.
func (k KKT) Satisfied() bool {
	return vec.Finite(k.Objective) && k.Feasibility.Met() && k.Stationarity.Met() && k.Gap.Met()
}

// A Criterion is a measured Value beside the Limit that the stopping rule sets.
type Criterion struct{ Value, Limit float64 }

// Met reports whether both are finite and Value is at most Limit.
func (c Criterion) Met() bool {
	return kkt.Criterion(c).Met()
}
