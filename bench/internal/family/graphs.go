package family

// powerLaw draws perRow columns for each row, with repeats. A few columns, at
// random places, get most of the draws.
func (g *generator) powerLaw(rows, columns, perRow int, visit func(i, j int)) {
	byPopularity := g.Perm(columns)
	for k := range rows * perRow {
		u := g.Float64()
		visit(k/perRow, byPopularity[int(u*u*u*float64(columns))])
	}
}

// cutSize returns (1 − x)ᵀ(W + loop·I)x, where W is the adjacency matrix of a
// simple graph with hubs. If x marks a set of nodes, that counts the edges that leave it.
func (g *generator) cutSize(loop float64) Quadratic {
	const linksPerNode = 5
	var links, q entries
	g.powerLaw(g.n, g.n, linksPerNode, func(i, j int) {
		if i != j {
			links.addLower(i, j, 1)
		}
	})
	degree := constant(g.n, loop)
	g.matrix(g.n, &links).DoNonZero(func(i, j int, _ float64) {
		q.add(i, j, -2)
		degree[i]++
		degree[j]++
	})
	if loop != 0 {
		q.addIdentity(g.n, -2*loop)
	}
	return Quadratic{Q: g.matrix(g.n, &q), C: degree}
}

// partition halves a graph along the fewest edges. The loops make the relaxation
// to the unit box exact (Hager and Krylyuk).
func (g *generator) partition() *Problem {
	var a entries
	for node := range g.n {
		a.add(0, node, 1)
	}
	return g.boxed(&Problem{Objective: g.cutSize(1), A: g.matrix(1, &a), B: []float64{float64(g.n / 2)}}, 0, 1)
}

// maxcut is linear in each variable, so a corner of the box is among its minima.
func (g *generator) maxcut() *Problem {
	cut := g.cutSize(0)
	raw := cut.Q.RawMatrix()
	raw.Data, cut.C = scaled(-1, raw.Data), scaled(-1, cut.C)
	return g.boxed(&Problem{Objective: cut}, 0, 1)
}
