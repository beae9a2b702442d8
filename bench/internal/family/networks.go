package family

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// flow balances every node of a square grid of two-way roads, whose costs are
// quadratic. The supplies are those of a random flow within the capacities, and
// add up to zero, so A lacks full rank.
func (g *generator) flow() *Problem {
	const congestionDecades = 2
	streets := gridOf(float64(g.n)/2, 2)
	g.n = streets.edges()
	capacity, traffic := g.traffic()
	congestion := draw(g.n, func() float64 { return math.Pow(10, -congestionDecades*g.Float64()) })
	a := g.matrix(streets.nodes, streets.divergence())
	return within(capacity, &Problem{Objective: Quadratic{Q: g.diagonal(congestion), C: g.uniform(g.n, -1, 1)}, A: a, B: times(a, traffic)})
}

// traffic returns the capacities of n roads, and a flow that respects them.
func (g *generator) traffic() (capacity, flow []float64) {
	const widest, mostBackward, mostForward = 10, 0.6, 0.9
	capacity, flow = g.uniform(g.n, 1, widest), g.uniform(g.n, -mostBackward, mostForward)
	floats.Mul(flow, capacity)
	return capacity, flow
}

// transport moves unit mass from k normal points of the plane to k uniform
// points of a square, at the squared distance. Variable ik + j goes from i to j.
func (g *generator) transport() *Problem {
	const squareSide, regularisation = 3, 0.1
	k := gridOf(float64(g.n), 2).side
	g.n = k * k
	from, to := g.normal(2*k, 1), g.uniform(2*k, 0, squareSide)
	var a entries
	cost := make([]float64, g.n)
	for route := range cost {
		i, j := route/k, route%k
		dx, dy := from[2*i]-to[2*j], from[2*i+1]-to[2*j+1]
		cost[route] = dx*dx + dy*dy
		a.add(i, route, 1)
		a.add(k+j, route, 1)
	}
	return &Problem{
		Objective: Quadratic{Q: g.diagonal(constant(g.n, regularisation*float64(k))), C: cost},
		A:         g.matrix(2*k, &a), B: constant(2*k, 1/float64(k)), Lower: constant(g.n, 0),
	}
}

// scaleEconomy supplies each shop along routes from random plants. A plant can
// make a little more than it would if every shop used its routes evenly.
func (g *generator) scaleEconomy() *Problem {
	const (
		routesPerShop, routesPerPlant, fewestPlants = 10, 1000, 10
		meanLogDemand, dearest, headroom            = 3, 10, 1.1
		discount                                    = 0.5 // of the marginal price, on a shop's whole demand
	)
	shops, plants := g.n/routesPerShop, max(g.n/routesPerPlant, fewestPlants)
	g.n = shops * routesPerShop
	demand := draw(shops, func() float64 { return math.Exp(meanLogDemand + g.NormFloat64()) })
	price, curvature, capacity := g.uniform(g.n, 1, dearest), make([]float64, g.n), make([]float64, plants)
	var delivered, made entries
	for route := range g.n {
		shop, plant := route/routesPerShop, g.IntN(plants)
		delivered.add(shop, route, 1)
		made.add(plant, route, 1)
		curvature[route] = -discount * price[route] / demand[shop]
		capacity[plant] += headroom * demand[shop] / routesPerShop
	}
	return &Problem{
		Objective: Quadratic{Q: g.diagonal(curvature), C: price}, Lower: constant(g.n, 0),
		A: g.matrix(shops, &delivered), B: demand, G: g.matrix(plants, &made), H: capacity,
	}
}
