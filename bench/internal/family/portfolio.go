package family

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The market's returns are daily.
const (
	factors                        = 50 // the market, and then sectors
	sectorDensity                  = 0.15
	betaSpread                     = 0.3
	marketVariance, sectorVariance = 1e-4, 2e-5
	leastOwnRisk, greatestOwnRisk  = 0.01, 0.04 // standard deviations
	meanReturn, returnSpread       = 3e-4, 1e-4
	riskAversion                   = 50
	greatestHolding                = 50 // times an even share
)

// portfolio is Markowitz's problem without short sales. The variables are the
// holdings x, which add up to 1, and their exposures Fx to the factors.
func (g *generator) portfolio() *Problem {
	assets := g.n
	g.n += factors
	var a entries
	for asset := range assets {
		a.add(0, asset, 1+betaSpread*g.NormFloat64())
		for sector := 1; sector < factors; sector++ {
			if g.Float64() < sectorDensity {
				a.add(sector, asset, g.NormFloat64())
			}
		}
		a.add(factors, asset, 1)
	}
	for factor := range factors {
		a.add(factor, assets+factor, -1)
	}
	ownVariance := g.uniform(assets, leastOwnRisk, greatestOwnRisk)
	floats.Mul(ownVariance, ownVariance)
	variance := slices.Concat(ownVariance, []float64{marketVariance}, constant(factors-1, sectorVariance))
	loss := draw(assets, func() float64 { return -meanReturn - returnSpread*g.NormFloat64() })
	return &Problem{
		Objective: Quadratic{Q: g.diagonal(scaled(riskAversion, variance)), C: slices.Concat(loss, constant(factors, 0))},
		A:         g.matrix(factors+1, &a), B: append(constant(factors, 0), 1),
		Lower: slices.Concat(constant(assets, 0), constant(factors, math.Inf(-1))),
		Upper: slices.Concat(constant(assets, greatestHolding/float64(assets)), constant(factors, math.Inf(1))),
	}
}
