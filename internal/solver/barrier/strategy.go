package barrier

// A strategy is one choice of the settings for which no value suits all problems.
type strategy struct {
	// keepsFace takes no interior step, and only polishes the user's point.
	keepsFace bool

	// descends selects the line-search method over the path follower.
	descends bool

	// geometric scaling undoes badly chosen units, but is misled by tiny entries.
	geometric bool

	// multiplierWeight, from 0 to 1, is how much the rows' multipliers count
	// against the objective's gradient in the dual size; see iterate.dualSize.
	multiplierWeight float64

	// The rest concern only the path follower.

	// Mehrotra's shifts of the first slacks and dual slacks are multiplied by
	// these. Large dual slacks make the iterates feasible before they are optimal,
	// which keeps a slightly infeasible point with a far lower objective from
	// passing. But where the feasible set has no interior they stay large, and
	// cost accuracy.
	slackScale, dualSlackScale float64

	// warm starts from the user's point in place of Mehrotra's, with relative
	// complementarity products of at least leastProduct.
	warm         bool
	leastProduct float64

	// majorizes gives a nonconvex objective a convex model.
	majorizes bool

	patience int // steps allowed without progress
}

// The strategies are tried in turn for as long as the judge is not satisfied.
// Their values and their order measured best.
var (
	warmPath      = strategy{warm: true, leastProduct: 1e-8, multiplierWeight: 0.6, patience: 5}
	majorizedPath = strategy{warm: true, leastProduct: 1e-3, majorizes: true, multiplierWeight: 0.6, patience: 100}
	coldPath      = strategy{slackScale: 1, dualSlackScale: 1, multiplierWeight: 0.6, patience: 15}
	otherPaths    = []strategy{
		{slackScale: 1, dualSlackScale: 1e3, multiplierWeight: 0.6, patience: 15},
		{geometric: true, slackScale: 1, dualSlackScale: 1, multiplierWeight: 0.6, patience: 25},
		{slackScale: 1, dualSlackScale: 1, multiplierWeight: 1, patience: 50},
		{geometric: true, slackScale: 100, dualSlackScale: 100, multiplierWeight: 0.5, patience: 25},
	}
	descents = []strategy{{descends: true, multiplierWeight: 0.5}, {descends: true, geometric: true, multiplierWeight: 0.5}}
)

// strategies lists those that suit a problem and its solver. An inexact solver is dear
// and cannot tell the inertia, so it gets one try.
func (p Plan) strategies(large, exact bool) (list []strategy) {
	if p.Warm {
		list = []strategy{{keepsFace: true}}
	}
	switch {
	case p.Convex && p.Warm:
		list = append(list, warmPath, coldPath)
	case p.Convex:
		list = append(list, coldPath)
	case large || !exact: // a descent takes more steps the more variables there are
		list = append(list, majorizedPath)
	}
	if exact && p.Convex {
		list = append(list, otherPaths...)
	}
	if exact {
		list = append(list, descents...)
	}
	return list
}
