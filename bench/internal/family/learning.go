package family

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
)

// wordCounts returns a bag of words for each text, scaled to unit length.
func (g *generator) wordCounts(texts, vocabulary int) *sparse.CSR {
	const wordsPerText = 20
	var e entries
	g.powerLaw(texts, vocabulary, wordsPerText, func(text, word int) { e.add(text, word, 1) })
	m := g.assemble(texts, vocabulary, &e)
	raw := m.RawMatrix()
	for text := range texts {
		counts := raw.Data[raw.Indptr[text]:raw.Indptr[text+1]]
		floats.Scale(1/math.Sqrt(floats.Dot(counts, counts)), counts)
	}
	return m
}

// svm minimises ½‖w‖² + Σξ subject to labelᵢ(xᵢᵀw + β) + ξᵢ ≥ 1 and ξ ≥ 0.
// The variables are w, β and ξ.
func (g *generator) svm() *Problem {
	const noise = 0.3
	texts, words := g.n*4/5, g.n/5
	g.n = words + 1 + texts
	x := g.wordCounts(texts, words)
	labels := times(x, g.normal(words, 1))
	var margins entries
	for i, score := range labels {
		labels[i] = math.Copysign(1, score+noise*g.NormFloat64())
		margins.add(i, words, labels[i])
		margins.add(i, words+1+i, 1)
	}
	x.DoNonZero(func(i, j int, value float64) { margins.add(i, j, labels[i]*value) })
	return &Problem{
		Objective: Quadratic{Q: g.diagonal(constant(words, 1)), C: slices.Concat(constant(words+1, 0), constant(texts, 1))},
		G:         g.matrix(texts, &margins), HL: constant(texts, 1),
		Lower: slices.Concat(constant(words+1, math.Inf(-1)), constant(texts, 0)),
	}
}

// lasso minimises ½‖r‖² + penalty·Σt subject to Xw − r = y and −t ≤ w ≤ t.
// The variables are w, t and r.
func (g *generator) lasso() *Problem {
	const support, noise, penalty = 0.1, 0.1, 0.2
	texts, words := g.n/2, g.n/4
	g.n = 2*words + texts
	x := g.wordCounts(texts, words)
	y := times(x, draw(words, func() float64 {
		if g.Float64() < support {
			return g.NormFloat64()
		}
		return 0
	}))
	floats.Add(y, g.normal(texts, noise))
	var fit, envelope entries
	x.DoNonZero(fit.add)
	for i := range texts {
		fit.add(i, 2*words+i, -1)
	}
	for half, sign := range []float64{1, -1} {
		for j := range words {
			envelope.add(half*words+j, j, sign)
			envelope.add(half*words+j, words+j, -1)
		}
	}
	return &Problem{
		Objective: Quadratic{
			Q: g.diagonal(constant(2*words, 0), constant(texts, 1)),
			C: slices.Concat(constant(words, 0), constant(words, penalty), constant(texts, 0)),
		},
		A: g.matrix(texts, &fit), B: y, G: g.matrix(2*words, &envelope), H: constant(2*words, 0),
	}
}

// isotonic projects noisy samples of √t, for t in [0, 1), on the sequences that never fall.
func (g *generator) isotonic() *Problem {
	const noise = 0.1
	c := g.normal(g.n, noise)
	for i := range c {
		c[i] -= math.Sqrt(float64(i) / float64(g.n))
	}
	return &Problem{Objective: Quadratic{Q: g.diagonal(constant(g.n, 1)), C: c}, G: g.differences(1, g.n), HL: constant(g.n-1, 0)}
}
