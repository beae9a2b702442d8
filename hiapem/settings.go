package hiapem

import (
	"slices"
	"time"

	"github.com/sparseopt/sparseopt/parallel"
)

// A Method is a schedule for the proximal point, multiplier and inner loops.
type Method string

const (
	// Fast begins with first-order steps, and turns to Newton steps when those
	// are forecast to cost less. It is the default.
	Fast Method = "fast"
	// Paper is Algorithm 5 of Li and Xu as printed. It alone carries their
	// complexity bound, and takes far more gradients.
	Paper Method = "paper"
)

// Settings control a solve. The zero value, or a nil pointer, gives the defaults.
type Settings struct {
	// Method is Fast by default.
	Method Method

	// Tol is the tolerance of the relative stopping rule. The default is 1e-6.
	Tol float64
	// Eps, when positive, selects the absolute rule instead: the primal, dual
	// and complementarity residuals are each at most Eps. Set only one of the two.
	Eps float64

	// TimeLimit bounds each call of Solve. Zero means no limit. If one of several
	// Starts has solved the problem by then, the status is Solved.
	TimeLimit time.Duration
	// MaxIterations bounds the first-order and Newton steps of each start. Zero means no limit.
	MaxIterations int
	// MaxGradients ends each call of Solve as IterationLimit once it has made that
	// many calls of the objective or products with Q, the set-up and all Starts
	// included. It is checked where TimeLimit is, so the work under way is finished
	// and the result judged: allow for a few dozen more, or for a whole Newton step
	// or escape from a saddle. Solved outranks it as it does TimeLimit. A solve that
	// resumes counts on from its checkpoint. Zero means no limit.
	MaxGradients int

	// Start is the first point. X is moved into the domain of h if need be.
	Start Point
	// Starts is the number of starts, of which the best is kept. The first is
	// Start and the others are random. The default is 1.
	Starts int
	// Seed selects the random starts. Zero is a seed like any other.
	Seed uint64

	// FindConflict makes a solve that ends as Infeasible go on to find Result.Conflict. That
	// takes up to about three times the solve's work, or some tenths of a second if that is
	// more. TimeLimit and the context end the search, and leave the status as it is.
	FindConflict bool

	// MatrixFree keeps memory in proportion to the nonzeros. It forbids a factor of the
	// whole problem, and allows one of the rows alone only if that is as small.
	MatrixFree bool
	// FactorMemory is the most bytes that the numbers of a sparse factor may take, on
	// each rank. The default is 2 GB. A note tells if a factor was refused for it.
	FactorMemory int64

	// Threads is the number of goroutines, runtime.GOMAXPROCS by default. The
	// result has the same bits for every value.
	Threads int
	// World is the MPI job whose ranks share the problem. Nil means one process.
	World *parallel.World

	// Checkpoint names a file that receives the solver's state at intervals,
	// and when a limit or cancellation ends the solve. If the file exists, the
	// solve that it was saved for resumes from it. Empty means no checkpoints.
	Checkpoint string
	// CheckpointInterval is the time between saves. The default is one minute.
	CheckpointInterval time.Duration

	// Progress, if not nil, is called on the goroutine that called Solve, after
	// every subproblem and every few dozen iterations. It should return quickly.
	Progress func(Progress)
	// Warn, if not nil, is told on that goroutine of trouble that does not end
	// the solve, such as a checkpoint that could not be written.
	Warn func(error)

	// Parameters are the constants of the paper's algorithms.
	Parameters Parameters
}

// Parameters are the constants of the paper, under its names. Zero selects a
// default. Fast chooses its own and ignores them.
type Parameters struct {
	// Rho is ρ, the weak-convexity constant of g. By default it is estimated,
	// and raised whenever the solve meets curvature below -ρ.
	Rho float64
	// Beta0 is β₀, the first penalty. The default is 0.01.
	Beta0 float64
	// Sigma is σ > 1, the growth of the penalty. The default is 3.
	Sigma float64
	// Gamma is γ > 1, the growth of the stages' length. The default is 1.1.
	Gamma float64
	// Gamma1 is γ₁ > 1, the line search's rate of increase. The default is 2.
	Gamma1 float64
	// Gamma2 is γ₂ in [1, 2γ₁], its rate of decrease. The default is 1.25.
	Gamma2 float64
	// LMin is the least Lipschitz estimate. The default, and the floor, is ρ.
	LMin float64
	// N0 is N₀, the number of iALM subproblems at the outset. The default is 100.
	N0 int
	// N1 is N₁, the length of the first PenMM stage. The default is 2.
	N1 int
	// ResidualStop ends iALM once the primal residual and the complementarity are
	// at most ε. By default the printed test stands in for the first of these:
	// (‖pᵏ‖ + ‖pᵏ⁺¹‖)/β ≤ ε, which asks for a far higher penalty.
	ResidualStop bool
}

// Progress describes a solve that is under way. Its residuals are running
// estimates; only those of a Result are certified.
type Progress struct {
	// Stage is "iALM" while multipliers are updated, "PenMM" while they are
	// frozen, and "barrier" during interior-point steps.
	Stage string
	// Start counts the starts before this one, and Subproblem the subproblems.
	Start, Subproblem int
	// Iterations and Gradients are as in Result, so far.
	Iterations, Gradients int
	// Elapsed is the time since Solve was called.
	Elapsed time.Duration
	// Objective, Primal, Dual and Complementarity are as in KKT.
	Objective, Primal, Dual, Complementarity float64

	x *[]float64 // a pointer keeps Progress comparable
}

// X returns a copy of the point that p describes: under MPI, this rank's block.
// Call it during the callback. Once that has returned, it gives nil.
func (p Progress) X() []float64 {
	if p.x == nil {
		return nil
	}
	return slices.Clone(*p.x)
}
