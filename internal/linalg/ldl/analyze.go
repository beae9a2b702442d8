// Package ldl factors sparse symmetric matrices as LDLᵀ with a diagonal D and a
// pivot order fixed by the pattern alone. Every order is valid for a
// quasi-definite matrix; other matrices may meet a zero pivot.
package ldl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Entry adds Value to the cell (Row, Col) and, off the diagonal, to its mirror.
type Entry struct {
	Row, Col int32
	Value    float64
}

// ErrOverBudget reports that the factor would hold more numbers than allowed.
var ErrOverBudget = errors.New("the sparse factor would pass its budget on fill")

// maxWidth keeps a packed update within the second-level cache.
const maxWidth = 128

// A supernode is a run of columns of L stored as one dense row-major block.
type supernode struct {
	first, width int32
	parent       int32
	height       int32 // rows, the first width of which are its own columns
	rowStart     int
	valueStart   int
}

// An update says that rows [first, first+count) of the source supernode are
// columns of the supernode that it updates.
type update struct{ source, first, count int32 }

// Analysis is the pivot order and the layout of the factor for one pattern. It
// is read-only, and safe for concurrent use.
type Analysis struct {
	order       []int32 // the original index of each pivot
	nodes       []supernode
	rows        []int32
	updates     []update
	updateStart []int
	cells       []int // where each entry goes in the factor
	fill        int
	flops       float64
	schedule    schedule
}

// Analyze orders an n×n pattern and lays out its factor, without allocating it.
// The values of the entries are ignored and the diagonal is always present. It
// returns ErrOverBudget, early where it can, if Fill would pass maxFill.
func Analyze(ctx context.Context, n int, entries []Entry, maxFill int) (*Analysis, error) {
	if n > maxFill || n > math.MaxInt32/2 {
		return nil, ErrOverBudget
	}
	for _, e := range entries {
		if min(e.Row, e.Col) < 0 || int(max(e.Row, e.Col)) >= n {
			return nil, fmt.Errorf("ldl: entry (%d, %d) is outside a matrix of order %d", e.Row, e.Col, n)
		}
	}
	g := newGraph(n, entries)
	if n+len(g.adjacent)/2 > maxFill {
		return nil, ErrOverBudget
	}
	pivots, err := order(ctx, g, maxFill)
	if err != nil {
		return nil, err
	}
	pivots, parent := postorder(pivots, eliminationTree(g, pivots))
	counts, err := columnCounts(ctx, g, pivots, parent, maxFill)
	if err != nil {
		return nil, err
	}
	a := &Analysis{order: pivots}
	owner := a.groupColumns(parent, counts)
	if a.fill > maxFill {
		return nil, ErrOverBudget
	}
	rank := inverse(pivots)
	a.listRows(g, rank, owner)
	a.listUpdates(owner)
	a.placeEntries(entries, rank, owner)
	a.schedule = newSchedule(a)
	return a, nil
}

// Fill returns how many numbers the factor stores, padding included.
func (a *Analysis) Fill() int { return a.fill }

// Flops returns the floating-point operations of one factorisation.
func (a *Analysis) Flops() float64 { return a.flops }

func (a *Analysis) rowsOf(s *supernode) []int32 {
	return a.rows[s.rowStart : s.rowStart+int(s.height)]
}

func (a *Analysis) updatesOf(node int32) []update {
	return a.updates[a.updateStart[node]:a.updateStart[node+1]]
}

// groupColumns forms the supernodes and returns the one that owns each column.
func (a *Analysis) groupColumns(parent, counts []int32) (owner []int32) {
	n := int32(len(parent))
	owner = make([]int32, n)
	rows := 0
	for first := int32(0); first < n; {
		end, nonzeros := first+1, int(counts[first])
		for end < n && parent[end-1] == end && worthJoining(int(end-first)+1, int(counts[end]), nonzeros) {
			nonzeros += int(counts[end])
			end++
		}
		width := end - first
		height := width - 1 + counts[end-1]
		for j := first; j < end; j++ {
			owner[j] = int32(len(a.nodes))
			a.flops += float64(counts[j]) * float64(counts[j])
		}
		a.nodes = append(a.nodes, supernode{first, width, parent[end-1], height, rows, a.fill})
		rows += int(height)
		a.fill += int(height) * int(width)
		first = end
	}
	for i := range a.nodes {
		if s := &a.nodes[i]; s.parent != none {
			s.parent = owner[s.parent]
		}
	}
	return owner
}

// worthJoining reports whether a column of count entries should join columns
// with the given nonzeros. Narrow blocks are slow, so they may hold more zeros.
func worthJoining(width, count, nonzeros int) bool {
	stored := width*count + width*(width-1)/2
	zeros := stored - nonzeros - count
	switch {
	case width > maxWidth:
		return false
	case width <= 8:
		return 4*zeros <= stored
	default:
		return 12*zeros <= stored
	}
}

func (a *Analysis) listRows(g *graph, rank, owner []int32) {
	next, total := make([]int, len(a.nodes)), 0
	for i, s := range a.nodes {
		next[i] = s.rowStart
		total += int(s.height)
	}
	a.rows = make([]int32, total)
	seen := filled(len(a.nodes), none)
	add := func(node, row int32) {
		seen[node] = row
		a.rows[next[node]] = row
		next[node]++
	}
	for row := range int32(len(rank)) {
		add(owner[row], row)
		for _, neighbour := range g.neighbours(a.order[row]) {
			if column := rank[neighbour]; column < row {
				for node := owner[column]; seen[node] != row; node = a.nodes[node].parent {
					add(node, row)
				}
			}
		}
	}
}

func (a *Analysis) listUpdates(owner []int32) {
	each := func(visit func(target int32, u update)) {
		for source := range int32(len(a.nodes)) {
			s := &a.nodes[source]
			rows := a.rowsOf(s)
			for first := s.width; first < s.height; {
				target, end := owner[rows[first]], first+1
				for end < s.height && owner[rows[end]] == target {
					end++
				}
				visit(target, update{source, first, end - first})
				first = end
			}
		}
	}
	a.updateStart = make([]int, len(a.nodes)+1)
	each(func(target int32, _ update) { a.updateStart[target+1]++ })
	for i := range a.nodes {
		a.updateStart[i+1] += a.updateStart[i]
	}
	a.updates = make([]update, a.updateStart[len(a.nodes)])
	next := slices.Clone(a.updateStart)
	each(func(target int32, u update) {
		a.updates[next[target]] = u
		next[target]++
	})
}

func (a *Analysis) placeEntries(entries []Entry, rank, owner []int32) {
	a.cells = make([]int, len(entries))
	for k, e := range entries {
		row, column := max(rank[e.Row], rank[e.Col]), min(rank[e.Row], rank[e.Col])
		s := &a.nodes[owner[column]]
		position, _ := slices.BinarySearch(a.rowsOf(s), row)
		a.cells[k] = s.valueStart + position*int(s.width) + int(column-s.first)
	}
}
