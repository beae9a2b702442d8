package kernels

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
)

func (b *bench) products(ctx context.Context) (*table, error) {
	t := &table{title: fmt.Sprintf(
		"Products on %d threads; GB/s counts the stored matrix, x and the result once each", b.many.Threads())}
	t.addf("pattern\trows\tnonzeros\tbuild ms\tms\tMulVecTo ms\tvs MulVecTo\tGB/s\tof triad\tvs 1 thread")
	yardstick := triad.sweep(b.many, newOperands(b.rows))
	for _, p := range patterns {
		csr := p.build(b.rows)
		began := time.Now()
		m, err := matrix.New(csr.RawMatrix(), false)
		if err != nil {
			return nil, err
		}
		build := time.Since(began).Seconds()
		n, _ := m.Dims()
		x, got, want := lanczos.Start(nil, 1, n), make([]float64, n), make([]float64, n)
		csr.MulVecTo(want, false, x)
		m.Apply(b.many, got, x)
		for i := range got {
			if !(math.Abs(got[i]-want[i]) <= 1e-9*(1+math.Abs(want[i]))) {
				return nil, fmt.Errorf("%s: entry %d of the product is %v, but MulVecTo gives %v", p.name, i, got[i], want[i])
			}
		}
		seconds, err := race(ctx, b.rounds,
			func() { m.Apply(b.many, got, x) },
			func() { m.Apply(b.one, got, x) },
			func() { csr.MulVecTo(want, false, x) },
			yardstick)
		if err != nil {
			return nil, err
		}
		ours, serial, library := seconds[0], seconds[1], seconds[2]
		rate := float64(m.Bytes()+16*n) / ours
		t.addf("%s\t%d\t%d\t%.0f\t%.3f\t%.3f\t%.1fx\t%.1f\t%.0f%%\t%.2fx", p.name, n, m.Nonzeros(),
			1e3*build, 1e3*ours, 1e3*library, library/ours, rate/1e9, 100*rate/triad.rate(b.rows, seconds[3]), serial/ours)
	}
	return t, nil
}
