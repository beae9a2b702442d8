package family

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The power system is in megawatts, hours and dollars.
const (
	powerUnits, stores           = 20, 5
	smallestUnit, largestUnit    = 100, 800
	leastOutput                  = 0.1       // of a unit's size
	slowestRamp, fastestRamp     = 0.05, 0.3 // of a unit's size, in an hour
	cheapestFuel, dearestFuel    = 10, 60
	flattestCost, steepestCost   = 0.002, 0.02
	weakestStore, strongestStore = 50, 200
	storeHours, storeWear        = 50, 0.01
)

// dispatch meets each hour's demand at the least cost. The variables are a series
// for each unit's output, for each store's output, and for each store's level,
// which starts at zero.
func (g *generator) dispatch() *Problem {
	const series, fewestHours = powerUnits + 2*stores, 2 // a ramp takes two
	hours := max(g.n/series, fewestHours)
	g.n = series * hours
	size, power := g.uniform(powerUnits, smallestUnit, largestUnit), g.uniform(stores, weakestStore, strongestStore)
	ramp := g.uniform(powerUnits, slowestRamp, fastestRamp)
	floats.Mul(ramp, size)
	var a entries
	for output := range (powerUnits + stores) * hours {
		a.add(output%hours, output, 1)
	}
	for k := range stores * hours {
		row, output, level := hours+k, powerUnits*hours+k, (powerUnits+stores)*hours+k
		a.add(row, output, 1)
		a.add(row, level, 1)
		if k%hours > 0 {
			a.add(row, level-1, -1)
		}
	}
	return &Problem{
		Objective: Quadratic{
			Q: g.diagonal(held(hours, g.uniform(powerUnits, flattestCost, steepestCost), constant(stores, storeWear))),
			C: held(hours, g.uniform(powerUnits, cheapestFuel, dearestFuel), constant(2*stores, 0)),
		},
		A: g.matrix((1+stores)*hours, &a), B: slices.Concat(scaled(floats.Sum(size), g.demand(hours)), constant(stores*hours, 0)),
		G: g.differences(powerUnits, hours), HL: held(hours-1, scaled(-1, ramp)), H: held(hours-1, ramp),
		Lower: held(hours, scaled(leastOutput, size), scaled(-1, power), constant(stores, 0)),
		Upper: held(hours, size, power, scaled(storeHours, power)),
	}
}

// demand returns each hour's load as a share of all the units' sizes.
func (g *generator) demand(hours int) []float64 {
	const mean, dailySwing, weeklySwing, noise = 0.6, 0.2, 0.1, 0.01
	load := g.normal(hours, noise)
	for hour := range load {
		angle := 2 * math.Pi * float64(hour) / 24
		load[hour] += mean + dailySwing*math.Sin(angle) + weeklySwing*math.Sin(angle/7)
	}
	return load
}
