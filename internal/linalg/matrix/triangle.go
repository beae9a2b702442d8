package matrix

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	panelRows     = kernel.PanelRows
	leastTriangle = 16
	// A band has about bandRows rows, since each adds a vector to be summed.
	bandRows, mostBands = 128, 64
)

// triangle is the lower half of a dense symmetric matrix, which halves the
// memory that a product reads. It is cut into bands of equal area. Each band
// makes its own partial product, and these are added in order.
type triangle struct {
	order  int
	bounds []int // band k is the rows [bounds[k], bounds[k+1]), padded to whole panels
	value  []float64
	idle   reuse.List[triangleProduct]
}

// suitsTriangle allows at most 16 bytes a nonzero, or 32 if that stays in cache.
func suitsTriangle(order, nonzeros int) bool {
	cellsEach := 4
	if nonzeros <= smallMatrix {
		cellsEach = 8
	}
	return order >= leastTriangle && order <= cellsEach*nonzeros/order
}

// panelStart returns where the panel whose first row is i begins.
func panelStart(i int) int { return i * (i + panelRows) / 2 }

func newTriangle[I index](s *source[I]) *triangle {
	panels := (s.rows + panelRows - 1) / panelRows
	bands := min(max(2*((s.rows+bandRows/2)/(2*bandRows)), 1), mostBands)
	t := &triangle{order: s.rows, bounds: make([]int, bands+1), value: make([]float64, panelStart(panels*panelRows))}
	for k := range t.bounds {
		t.bounds[k] = panelRows * int(math.Round(float64(panels)*math.Sqrt(float64(k)/float64(bands))))
	}
	for i := range s.rows {
		top := i - i%panelRows
		panel := t.value[panelStart(top):]
		columns, values := s.row(i)
		for k := 0; k < len(columns) && int(columns[k]) < top+panelRows; k++ {
			panel[kernel.PanelIndex(i-top, int(columns[k]))] = values[k]
		}
	}
	return t
}

// A triangleProduct is the scratch memory of one product.
type triangleProduct struct {
	*triangle
	task     func(task int)
	turn     order
	x        []float64 // padded with zeros
	partials [][]float64
	panel    func(dst, x, panel []float64)
}

func (t *triangle) multiply(pool *parallel.Pool, dst, x []float64, squares bool) {
	p := t.idle.Get()
	if p.task == nil {
		p.triangle, p.task, p.x = t, p.run, make([]float64, t.bounds[len(t.bounds)-1])
		for _, hi := range t.bounds[1:] {
			p.partials = append(p.partials, make([]float64, hi))
		}
	}
	copy(p.x, x)
	p.panel = kernel.Panel
	if squares {
		p.panel = squaresPanel
	}
	p.turn = order{len(p.partials), pool.Threads(), !p.turn.backwards}
	pool.Run(len(p.partials), p.task)
	last := len(p.partials) - 1
	copy(dst, p.partials[last])
	for _, partial := range p.partials[:last] {
		kernel.Axpy(dst[:len(partial)], 1, partial)
	}
	t.idle.Put(p)
}

func (p *triangleProduct) run(task int) {
	band := p.turn.shard(task)
	partial := p.partials[band]
	clear(partial)
	for top := p.bounds[band]; top < p.bounds[band+1]; top += panelRows {
		p.panel(partial[:top+panelRows], p.x, p.value[panelStart(top):])
	}
}

// squaresPanel is kernel.Panel for the squared entries.
func squaresPanel(dst, x, panel []float64) {
	top := len(dst) - panelRows
	for i := range panelRows {
		var sum float64
		own := x[top+i]
		for j := range dst {
			v := panel[kernel.PanelIndex(i, j)]
			sum += v * v * x[j]
			if j < top {
				dst[j] += v * v * own
			}
		}
		dst[top+i] += sum
	}
}

func (t *triangle) entries(visit func(i, j int, v float64)) {
	for i := range t.order {
		panel := t.value[panelStart(i-i%panelRows):]
		for j := range i + 1 {
			v := panel[kernel.PanelIndex(i%panelRows, j)]
			visit(i, j, v)
			if j < i {
				visit(j, i, v)
			}
		}
	}
}

func (t *triangle) bytes() int { return 8 * len(t.value) }
