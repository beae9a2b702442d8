package family

// applications are the standard models of several fields, each in its field's
// own units. They round the size to fit their shape, and take no rho.
func applications() []recipe {
	in := func(dims int, build func(*generator, int) *Problem) func(*generator) *Problem {
		return func(g *generator) *Problem { return build(g, dims) }
	}
	return []recipe{
		{"obstacle2d", "a membrane pressed against an obstacle; bounds only", greatestSize, in(2, (*generator).obstacle)},
		{"obstacle3d", "obstacle2d in three dimensions, with far more fill", greatestSize, in(3, (*generator).obstacle)},
		{"control2d", "optimal control of Poisson's equation on a square", greatestSize, in(2, (*generator).control)},
		{"control3d", "control2d in three dimensions", greatestSize, in(3, (*generator).control)},
		{"denoise", "total-variation image denoising, in dual form; semidefinite", greatestSize, (*generator).denoise},
		{"flow", "capacitated network flow at quadratic cost; dependent rows", greatestSize, (*generator).flow},
		{"transport", "quadratically regularised optimal transport", greatestSize, (*generator).transport},
		{"svm", "a primal support vector machine on word counts", greatestSize, (*generator).svm},
		{"lasso", "sparse regression on word counts, in epigraph form", greatestSize, (*generator).lasso},
		{"portfolio", "mean-variance investment with 50 risk factors; dense rows", greatestSize, (*generator).portfolio},
		{"dispatch", "economic dispatch of power units and storage, hour by hour", greatestSize, (*generator).dispatch},
		{"trajectory", "tracking control of masses on springs over n/10 steps", greatestSize, (*generator).trajectory},
		{"isotonic", "monotone regression: one long chain of inequalities", greatestSize, (*generator).isotonic},
		{"cvxqp", "CUTEst's CVXQP1 without its start; no seed", greatestSize, func(g *generator) *Problem { return g.cutest(g.n/2, g.n) }},
		{"ncvxqp", "ncvxqp2 without its start; no seed", greatestSize, func(g *generator) *Problem { return g.cutest(g.n/2, g.n/2) }},
		{"partition", "nonconvex: the least bisection of a graph with hubs", greatestSize, (*generator).partition},
		{"maxcut", "nonconvex: the greatest cut of a graph with hubs", greatestSize, (*generator).maxcut},
		{"scale-economy", "concave: distribution with volume discounts", greatestSize, (*generator).scaleEconomy},
	}
}
