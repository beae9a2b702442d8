// Package dense multiplies row-major matrices on one thread, with the solver's
// own vector kernel. gonum's product starts goroutines and has no AVX2.
package dense

import "github.com/sparseopt/sparseopt/internal/linalg/kernel"

// cachedValues is how much of the left factor stays in a first-level cache.
const cachedValues = 3072

// Product sets the n × n matrix dst to a bᵀ, where a and b have n rows.
func Product(dst, a, b []float64, n int) { multiply(dst, a, b, n, false) }

// LowerGram sets the lower triangle of dst to that of a aᵀ.
func LowerGram(dst, a []float64, n int) { multiply(dst, a, a, n, true) }

func multiply(dst, a, b []float64, n int, lowerOnly bool) {
	depth := len(a) / n
	height := max(1, cachedValues/max(1, depth))
	for top := 0; top < n; top += height {
		bottom := min(top+height, n)
		for j := range n {
			first, right := top, b[j*depth:][:depth]
			if lowerOnly {
				first = max(top, j)
			}
			for i := first; i < bottom; i++ {
				dst[i*n+j] = kernel.Dot(a[i*depth:][:depth], right)
			}
		}
	}
}
