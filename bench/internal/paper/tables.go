package paper

import (
	"context"
	"fmt"

	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/hiapem"
)

type table struct {
	name, title, note string
	target            float64 // for the paper's best count over that of fast
	rows              []row
}

type row struct {
	name    string
	problem problem
	cells   []cell
}

type cell struct {
	method
	published figures
}

// A problem is comparable, so that neighbouring rows can share an instance.
type problem struct {
	family.Spec
	alpha, spread float64 // positive for CLUS
}

func (p problem) build(ctx context.Context) (*instance, error) {
	if p.alpha > 0 {
		return clus(p.Size, p.alpha, p.spread, p.Seed)
	}
	return generated(ctx, p.Spec)
}

// bestPublished returns the least count of gradients in the paper's row.
func (r row) bestPublished() (best int) {
	for _, c := range r.cells {
		if count := c.published.gradients; count > 0 && (best == 0 || count < best) {
			best = count
		}
	}
	return best
}

// lineUp returns fast, then paper at each N₀, then the baseline.
func (o *options) lineUp(published []figures, baseline method, initialStages ...int) []cell {
	cells := []cell{{method: fastMethod}}
	for k, n0 := range initialStages {
		cells = append(cells, cell{o.paperMethod(hiapem.Parameters{N0: n0}), published[k]})
	}
	return append(cells, cell{baseline, published[len(initialStages)]})
}

func (o *options) tables() []table {
	size, clusSizes := 1000, []int{100, 500}
	if o.quick {
		size, clusSizes = 30, []int{6, 12}
	}
	spec := func(name string, rho float64) problem {
		return problem{Spec: family.Spec{Family: name, Size: size, Rho: rho, Seed: o.seed}}
	}
	lcqp := table{name: "lcqp", title: fmt.Sprintf("Table 1: LCQP, n = %d, m = %d", size, size/10), target: 200,
		note: "The paper set L_min to each subproblem's smoothness constant, and so made no line search and needed no " +
			"objective values. Parameters holds one L_min for a whole solve, so here it is ρ and the line search runs."}
	qcqp := table{name: "qcqp", title: fmt.Sprintf("Table 3: QCQP, n = %d, m = 10", size), target: 10,
		note: "The instances are of the family " + o.qcqpFamily + "."}
	for k, rho := range []float64{0.1, 1, 10} {
		name := fmt.Sprint("rho=", rho)
		lcqp.rows = append(lcqp.rows, row{name, spec("paper-lcqp", rho), o.lineUp(publishedLCQP[k], aippMethod, 100, 10, 1)})
		qcqp.rows = append(qcqp.rows, row{name, spec(o.qcqpFamily, rho), o.lineUp(publishedQCQP[k], ipppMethod, 100, 10, 1)})
	}

	clustering := table{name: "clus", title: "Table 2: CLUS", target: 10,
		note: fmt.Sprintf("As in the paper, ρ is 1 for `paper` and 100 for `qp-aipp`. The paper gives no start, and the counts "+
			"depend much on it. Here its entries are random between %g/n and %g/n (-spread %g).", 1-o.spread, 1+o.spread, o.spread)}
	for _, n := range clusSizes {
		for _, alpha := range []float64{1.2, 2, 5} {
			clustering.rows = append(clustering.rows, row{fmt.Sprintf("alpha=%g n=%d", alpha, n),
				problem{family.Spec{Size: n, Seed: o.seed}, alpha, o.spread}, o.lineUp(publishedCLUS[len(clustering.rows)], aippMethod, 10, 1)})
		}
	}

	sensitivity := table{name: "sensitivity", title: "Table 4: sensitivity to L_min, γ₁ and γ₂", note: "The instance is the QCQP with ρ = 1."}
	for k, published := range publishedSensitivity {
		p := hiapem.Parameters{N0: 100, LMin: []float64{1, 5, 10}[k/9], Gamma1: []float64{1.5, 2, 2.5}[k/3%3], Gamma2: []float64{1.1, 1.25, 2}[k%3]}
		sensitivity.rows = append(sensitivity.rows, row{fmt.Sprintf("lmin=%g gamma1=%g gamma2=%g", p.LMin, p.Gamma1, p.Gamma2),
			spec(o.qcqpFamily, 1), []cell{{o.paperMethod(p), published}}})
	}
	return []table{lcqp, clustering, qcqp, sensitivity}
}
