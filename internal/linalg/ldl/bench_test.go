package ldl

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/sparseopt/sparseopt/parallel"
)

type namedPattern struct {
	name  string
	build func() pattern
}

func BenchmarkAccept(b *testing.B) {
	for _, c := range []namedPattern{
		{"tridiagonal", func() pattern { return blockChain(1_000_000, 1) }},
		{"blocks", func() pattern { return blockChain(100_000, 8) }},
		{"periods", func() pattern { return periodChain(33_000) }},
		{"grid", func() pattern { return grid(707) }},
		{"squared", func() pattern { return squaredGrid(707) }},
		{"bipartite", func() pattern { return bipartite(1000) }},
		{"tied", func() pattern { return tiedRows(100_000, 1000) }},
		{"modular", func() pattern { return modular(500_000) }},
	} {
		b.Run(c.name, func(b *testing.B) { benchmarkPhases(b, c.build()) })
	}
}

func benchmarkPhases(b *testing.B, p pattern) {
	pool := parallel.NewPool(0)
	defer pool.Close()
	var a *Analysis
	b.Run("analyze", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			a = analyze(b, pool, p.n, p.entries)
		}
		b.ReportMetric(float64(a.Fill())/1e6, "Mfill")
		b.ReportMetric(a.Flops()/1e9, "Gflop")
	})
	if a == nil {
		a = analyze(b, pool, p.n, p.entries)
	}
	var f *Factor
	diagonal, x := dominantDiagonal(rand.New(rand.NewPCG(6, 6)), p.n, p.entries), make([]float64, p.n)
	prepare := func() {
		if f == nil {
			f = a.NewFactor()
			factorize(b, f, pool, diagonal, p.entries)
		}
	}
	b.Run("factorize", func(b *testing.B) {
		prepare()
		for b.Loop() {
			factorize(b, f, pool, diagonal, p.entries)
		}
	})
	b.Run("solve", func(b *testing.B) {
		prepare()
		for b.Loop() {
			f.Solve(pool, x, diagonal)
		}
	})
}

func BenchmarkRefuse(b *testing.B) {
	const budget = 100_000_000
	pool := parallel.NewPool(0)
	defer pool.Close()
	for _, c := range []namedPattern{
		{"cube", func() pattern { return cube(80) }},
		{"random", func() pattern { return randomGraph(500_000, 2_500_000) }},
		{"powerlaw", func() pattern { return powerLaw(500_000, 4) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := c.build()
			for b.Loop() {
				if _, err := Analyze(b.Context(), pool, p.n, p.entries, budget); !errors.Is(err, ErrOverBudget) {
					b.Fatal(err)
				}
			}
		})
	}
}
