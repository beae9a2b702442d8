package hiapem_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/hiapem"
)

// A smoothFunc returns its value at x, and overwrites grad with its gradient.
type smoothFunc = func(grad, x []float64) float64

func valueAndGradient(f smoothFunc, x []float64) (float64, []float64) {
	grad := make([]float64, len(x))
	return f(grad, x), grad
}

func plusScaled(x []float64, t float64, v []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, v)
}

// A transcription is Algorithms 1 to 5 of Li and Xu, line by line and with none
// of the solver's code, for min g(x) subject to Ax = b, f(x) ≤ 0 and ‖x‖∞ ≤ bound.
// The multipliers p are y followed by z. Comments mark where it follows the
// solver instead of the paper.
type transcription struct {
	hiapem.Parameters
	g     smoothFunc
	rows  []smoothFunc // those of Ax − b, then f
	l     int          // the number of equalities
	bound float64

	iterates    [][]float64 // every accepted step of AdapAPG
	subproblems []solvedSubproblem
}

// A solvedSubproblem is the output of one call of iALM or PenMM in Algorithm 5.
type solvedSubproblem struct {
	stage      string
	iterations int // since the start of Algorithm 5
	x, p       []float64
}

// boxDistance is dist(0, grad + ∂h(x)).
func (tr *transcription) boxDistance(x, grad []float64) (distance float64) {
	for i, slope := range grad {
		if blocked := math.Abs(x[i]) == tr.bound && slope*x[i] < 0; !blocked {
			distance = math.Hypot(distance, slope)
		}
	}
	return distance
}

// proximalStep steps from y, and makes the descent test of Algorithms 1 and 2.
func (tr *transcription) proximalStep(G smoothFunc, y []float64, L float64) (x []float64, descends bool) {
	atY, grad := valueAndGradient(G, y)
	x = plusScaled(y, -1/L, grad)
	for i := range x {
		x[i] = min(max(x[i], -tr.bound), tr.bound)
	}
	atX, _ := valueAndGradient(G, x)
	step := plusScaled(x, -1, y)
	return x, atX <= atY+floats.Dot(grad, step)+L/2*floats.Dot(step, step)
}

// adapAPG is Algorithm 1.
func (tr *transcription) adapAPG(G smoothFunc, start []float64, mu, eps float64) (x []float64) {
	alpha, L := 1.0, tr.LMin
	for descends := false; !descends; {
		L *= tr.Gamma1
		x, descends = tr.proximalStep(G, start, L)
	}
	tr.iterates = append(tr.iterates, x)
	// Departure: x⁰ is tested too, whereas the paper's first test is of x¹.
	for previous := x; ; {
		if _, grad := valueAndGradient(G, x); tr.boxDistance(x, grad) <= eps {
			return x
		}
		next, M, nextAlpha := tr.accelLineSearch(G, x, previous, L, mu, alpha)
		previous, x, alpha, L = x, next, nextAlpha, max(tr.LMin, M/tr.Gamma2)
		tr.iterates = append(tr.iterates, x)
	}
}

// accelLineSearch is Algorithm 2.
func (tr *transcription) accelLineSearch(G smoothFunc, x, previous []float64, L, mu, lastAlpha float64) (next []float64, M, alpha float64) {
	L /= tr.Gamma1
	for descends := false; !descends; {
		L *= tr.Gamma1
		alpha = math.Sqrt(mu / L)
		y := plusScaled(x, alpha*(1-lastAlpha)/(lastAlpha*(1+alpha)), plusScaled(x, -1, previous))
		next, descends = tr.proximalStep(G, y, L)
	}
	return next, L, alpha
}

// proximalObjective is g + ρ‖x − center‖².
func (tr *transcription) proximalObjective(center []float64) smoothFunc {
	return func(grad, x []float64) float64 {
		value, offset := tr.g(grad, x), plusScaled(x, -1, center)
		floats.AddScaled(grad, 2*tr.Rho, offset)
		return value + tr.Rho*floats.Dot(offset, offset)
	}
}

// augmentedLagrangian is g + yᵀ(Ax − b) + β/2 ‖Ax − b‖² + (‖[z + βf]₊‖² − ‖z‖²)/2β.
func (tr *transcription) augmentedLagrangian(g smoothFunc, beta float64, p []float64) smoothFunc {
	return func(grad, x []float64) float64 {
		value := g(grad, x)
		for i, row := range tr.rows {
			r, rowGrad := valueAndGradient(row, x)
			weight := p[i] + beta*r
			if i < tr.l {
				value += p[i]*r + beta/2*r*r
			} else {
				weight = max(0, weight)
				value += (weight*weight - p[i]*p[i]) / (2 * beta)
			}
			floats.AddScaled(grad, weight, rowGrad)
		}
		return value
	}
}

// updatedMultipliers is (y + β(Ax − b), [z + βf(x)]₊).
func (tr *transcription) updatedMultipliers(x, p []float64, beta float64) []float64 {
	p = slices.Clone(p)
	for i, row := range tr.rows {
		r, _ := valueAndGradient(row, x)
		if p[i] += beta * r; i >= tr.l {
			p[i] = max(0, p[i])
		}
	}
	return p
}

// residuals are those of the paper's definition of an ε-KKT point, for the objective g.
func (tr *transcription) residuals(g smoothFunc, x, p []float64) (primal, dual, complementarity float64) {
	_, grad := valueAndGradient(g, x)
	for i, row := range tr.rows {
		r, rowGrad := valueAndGradient(row, x)
		if i >= tr.l {
			complementarity += math.Abs(p[i] * r)
			r = max(0, r)
		}
		primal = math.Hypot(primal, r)
		floats.AddScaled(grad, p[i], rowGrad)
	}
	return primal, tr.boxDistance(x, grad), complementarity
}

func (tr *transcription) isKKT(g smoothFunc, x, p []float64, eps float64) bool {
	primal, dual, complementarity := tr.residuals(g, x, p)
	return max(primal, dual, complementarity) <= eps
}

// iALM is Algorithm 3, with x⁰ = x̄.
func (tr *transcription) iALM(eps float64, center []float64) (beta float64, x, p []float64) {
	g := tr.proximalObjective(center)
	x, p = center, make([]float64, len(tr.rows))
	for beta = tr.Beta0; ; beta *= tr.Sigma {
		epsK := math.Sqrt((tr.Sigma-1)/(tr.Sigma+1)) * eps / 2 * min(1, math.Sqrt(tr.Rho))
		x = tr.adapAPG(tr.augmentedLagrangian(g, beta, p), x, tr.Rho, epsK)
		next := tr.updatedMultipliers(x, p, beta)
		primal, _, complementarity := tr.residuals(g, x, next)
		if !tr.ResidualStop {
			primal = (floats.Norm(p, 2) + floats.Norm(next, 2)) / beta
		}
		if max(primal, complementarity) <= eps {
			return beta, x, next
		}
		p = next
	}
}

// penMM is Algorithm 4, with AdapAPG started at xᵏ.
func (tr *transcription) penMM(eps, beta0 float64, center, estimate []float64) (betaOut float64, x, p []float64) {
	g := tr.proximalObjective(center)
	betaOut, x, p = beta0, center, estimate
	for beta := beta0; !tr.isKKT(g, x, p, eps); beta *= tr.Sigma {
		x = tr.adapAPG(tr.augmentedLagrangian(g, beta, estimate), x, tr.Rho, eps*min(1, math.Sqrt(tr.Rho)))
		betaOut, p = beta, tr.updatedMultipliers(x, estimate, beta)
	}
	return betaOut, x, p
}

// hiAPeM is Algorithm 5, with ε̂₁ = ε̂₂ = ε and N₁ > 1.
func (tr *transcription) hiAPeM(eps float64, start []float64) (x, p []float64) {
	var beta float64
	var next []float64
	x = start
	// advance takes the output of subproblem k, and reports whether the step was short.
	advance := func(stage string) bool {
		short := floats.Distance(next, x, 2) <= eps/(4*tr.Rho)
		x, tr.subproblems = next, append(tr.subproblems, solvedSubproblem{stage, len(tr.iterates), next, p})
		return short
	}
	for range tr.N0 {
		if beta, next, p = tr.iALM(eps/2, x); advance("iALM") {
			return x, p
		}
	}
	estimate, s, k, K := p, 1, tr.N0, tr.N0+tr.N1
	for !tr.isKKT(tr.g, x, p, eps) {
		if beta, next, p = tr.penMM(eps/2, beta, x, estimate); advance("PenMM") {
			return x, p
		}
		// Departure: a KKT point is returned at once, whereas the paper ends its stage first.
		if k++; k == K-1 && !tr.isKKT(tr.g, x, p, eps) {
			if beta, next, p = tr.iALM(eps/2, x); advance("iALM") {
				return x, p
			}
			k, K = K, K+int(math.Ceil(math.Pow(tr.Gamma, float64(s))*float64(tr.N1)))
			s, estimate = s+1, p
		}
	}
	return x, p
}
