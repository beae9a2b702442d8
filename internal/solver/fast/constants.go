package fast

import "math"

// The schedule's constants. Where no other reason is given, the value took the fewest
// gradients on the Maros–Mészáros, CUTEst and QPLIB samples and on the families of bench.

// When a subproblem is solved.
const (
	// relativeError bounds the inner residual against the update of the multipliers
	// that would follow, as in Rockafellar's relative criterion, which needs it below 1.
	// Conjugate gradients on a convex problem cannot cycle, and are allowed plainError.
	relativeError = 0.3
	plainError    = 0.5
	// A fall of the residual by longFall is always worth a look at the multipliers,
	// and one by feasibleFall is once x is feasible.
	longFall     = 1e-3
	feasibleFall = 0.1
	// dualMargin aims under the dual limit, since fresh products will differ.
	dualMargin = 0.7
)

// The penalties.
const (
	// healthyRate is the factor by which the violation should fall in each subproblem.
	// A quicker fall is credit, of at most mostCredit, against later slow ones.
	healthyRate = 0.6
	mostCredit  = 1e3
	// penaltyGrowth raises the row that lags most, and all rows after a runaway.
	penaltyGrowth = 4
	// A fall of earnedFall times the squared infeasibility is a descent, of which the
	// violation is a by-product. At 1, nonconvex problems begin to cycle.
	earnedFall = 3
	// penaltyDecay lowers them once x is feasible, which eases the inner solves.
	penaltyDecay = 1.5
	// A subproblem of laboriousSteps costs far more than the update that follows it.
	// Penalties within easedSpread of the typical one are not to blame for that.
	laboriousSteps = 10
	easedSpread    = 4
	// penaltyRange bounds a penalty against its first value. Beyond it the objective
	// is lost in the rounding of the penalty term.
	penaltyRange = 1e12
	// Penalties of strainedPenalty times the first suggest that no point is feasible.
	strainedPenalty = 1e3
	// floorSlack keeps rounding from lifting a penalty off its floor.
	floorSlack = 1e-9
)

// A closure's curvature.
const (
	// The first subproblem is retried if it carries the infeasibility to overshoot
	// times what its first residuals explain, until the floor is mostRetriedFloor.
	overshoot        = 10
	mostRetriedFloor = 1e3
)

// A subproblem that seems to have no minimum.
const (
	// It is suspect once it falls by firstRunaway times its own scale. Each false
	// alarm raises that by runawayGrowth, up to lastRunaway, the square of the 1e20
	// that counts as infinite.
	firstRunaway  = 1e6
	runawayGrowth = 10
	lastRunaway   = 1e40
	// The penalties are to blame if their term is weakPenaltyShare of the fall.
	weakPenaltyShare = 1e-6
	// If they are not, it may go on to fall by longWay times as much.
	longWay = 100
)

// The safeguard.
const (
	// A record is a merit below recordShare of the last, or a feasible objective that
	// is lower by recordGaps gap limits and by more than its own rounding.
	recordShare    = 0.9
	recordGaps     = 10
	recordRounding = 1e-9
	// A PenMM stage follows patience subproblems without a record. The solve has
	// stalled after mostStages of them, or after it has gone without a record for
	// idleIterations plus idleFactor times the iterations up to the last.
	patience       = 30
	mostStages     = 12
	idleIterations = 50_000
	idleFactor     = 10
	// With closures, whose calls are dear and whose steps learn, idleCalls plus
	// idleCallsPerVariable for each, up to mostIdleCalls, take that place.
	// So do mostStuck subproblems without a step.
	idleCalls            = 300
	idleCallsPerVariable = 20
	mostIdleCalls        = 3000
	mostStuck            = 12
	// A stage's proximal weight is ρ·2^(stages − fullWeightStage), up to the paper's 2ρ.
	// Afterwards it halves in each subproblem, and is dropped below leastWeight·ρ.
	fullWeightStage = 4
	leastWeight     = 1e-3
)

// Leaving saddles.
const (
	// A descent may come back to its saddle, or gain less than the objective's rounding
	// shows. So only mostFruitless such escapes end the search.
	mostEscapes   = 50
	mostFruitless = 3
	// A stall that violates nonconvex rows is shaken mostShakes times, each variable by
	// up to shakeSize of its size and then by multiples of that. Each time the
	// penalties start shakeStiffness times higher.
	shakeStiffness = 30
	mostShakes     = 2
	shakeSize      = 0.2
	// The next solution is due by escapeFactor times the iterations so far, plus
	// escapeIterations. After that the last one stands.
	escapeFactor     = 3
	escapeIterations = 5000
)

// The choice of a stronger solver.
const (
	// The rate is first measured between firstLook iterations and twice as many. A
	// forecast is at most farthestForecast times the iterations so far.
	firstLook        = 16
	farthestForecast = 100
	// The pattern is surveyed, and a matrix ordered, once surveyIterations are forecast.
	// That is several times what they cost.
	surveyIterations          = 400
	nonconvexSurveyIterations = 1000 // its forecasts are less sure, and its stage longer
	// On a nonconvex problem the first nonconvexLook iterations choose the basin. With
	// few rows its residuals rise and fall as the face changes, and forecast nothing, so
	// the look waits until boxNonconvexLook.
	nonconvexLook    = 128
	boxNonconvexLook = 2048
	// A start is warm if its residuals are below warmResidual of their scales. It needs
	// about warmShare of the work of a cold one.
	warmResidual = 0.05
	warmShare    = 0.3
	// An iterate serves as such a start below nearResidual. That is stricter, since its
	// face is a guess, and a warm start's is that of a neighbouring problem.
	nearResidual = 5e-3
	// A stage takes about this many Newton steps.
	convexNewtonSteps    = 15
	nonconvexNewtonSteps = 50
	// A Newton step applies its solver about this often, and a product with each.
	exactSolves   = 3
	inexactSolves = 10
	// A step that takes stagnantSolves has cost several times that, which pays for ordering the next back end.
	stagnantSolves = 60
	// In the time that a product spends on one entry, a dense product reads denseSpeedup
	// entries. A first-order step spends vectorPasses such times on each variable and
	// row, and a Newton step newtonPasses.
	denseSpeedup = 6
	vectorPasses = 4
	newtonPasses = 40
	// Under a coupled preconditioner a solve takes about coupledIterations, and the
	// preconditioner follows the face every refreshSteps of a subproblem.
	coupledIterations = 400
	refreshSteps      = 10
)

// never is an iteration that no solve reaches, and that a checkpoint holds exactly.
const never = min(math.MaxInt, 1<<52)
