package barrier

// A strategy is one choice of the settings for which no value suits all problems.
type strategy struct {
	// geometric scaling undoes badly chosen units, but is misled by tiny entries.
	geometric bool

	// multiplierWeight, from 0 to 1, is how much the rows' multipliers count
	// against the objective's gradient in the dual size; see iterate.sizes.
	multiplierWeight float64

	// The rest concern only the path follower.

	// Mehrotra's shifts of the first slacks and dual slacks are multiplied by
	// these. Large dual slacks make the iterates feasible before they are optimal,
	// which keeps a slightly infeasible point with a far lower objective from
	// passing. But where the feasible set has no interior they stay large, and
	// cost accuracy.
	slackScale, dualSlackScale float64

	patience int // steps allowed without progress
}

// The strategies are tried in turn for as long as the judge is not satisfied.
// Their values and their order measured best.
var (
	pathStrategies = []strategy{
		{slackScale: 1, dualSlackScale: 1e3, multiplierWeight: 0.6, patience: 15},
		{geometric: true, slackScale: 1, dualSlackScale: 1, multiplierWeight: 0.6, patience: 25},
		{slackScale: 1, dualSlackScale: 1, multiplierWeight: 1, patience: 50},
		{geometric: true, slackScale: 100, dualSlackScale: 100, multiplierWeight: 0.5, patience: 25},
	}
	descentStrategies = []strategy{{multiplierWeight: 0.5}, {geometric: true, multiplierWeight: 0.5}}
)
