package mpi

import (
	"math"
	"slices"
	"sync"
	"testing"
)

// A local is one rank of a job of goroutines, whose offsets end at most.
type local struct {
	Comm
	t          *testing.T
	rank, most int
	links      *[3][3]chan []byte
}

func (l local) Rank() int { return l.rank }
func (l local) Size() int { return len(l.links) }

func (l local) Sum(values []uint64) {
	all, ones := make([]uint64, l.Size()), []int32{1, 1, 1}
	l.Alltoall(bytesOf(all), ones, bytesOf(slices.Repeat(values, l.Size())), ones, 8)
	values[0] = all[0] + all[1] + all[2]
}

func (l local) Alltoall(dst []byte, received []int32, src []byte, sent []int32, width int) {
	if max(slices.Max(offsets(sent)), slices.Max(offsets(received))) > int32(l.most) {
		l.t.Errorf("the counts %v and %v overflow", sent, received)
	}
	for to, at := range offsets(sent) {
		l.links[l.rank][to] <- slices.Clone(src[int(at)*width:][:int(sent[to])*width])
	}
	for from, at := range offsets(received) {
		copy(dst[int(at)*width:], <-l.links[from][l.rank])
	}
}

func TestShuffleKeepsOffsetsInRange(t *testing.T) {
	for _, most := range []int{3, 100} {
		var links [3][3]chan []byte
		for k := range 9 {
			links[k/3][k%3] = make(chan []byte, 2)
		}
		var ranks sync.WaitGroup
		for rank, want := range [][]int{{0, 1, 10, 11, 20, 21}, {2, 12, 22}, {}} {
			ranks.Go(func() {
				got, _ := shuffle(local{nil, t, rank, most, &links}, []int{10 * rank, 10*rank + 1, 10*rank + 2}, []int32{2, 1, 0}, most)
				if !slices.Equal(got, want) {
					t.Errorf("rank %d got %v, want %v", rank, got, want)
				}
			})
		}
		ranks.Wait()
	}
}

func TestOffsetsNeverWrapRound(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("an offset of 2³¹ passed")
		}
	}()
	offsets([]int32{math.MaxInt32, 1, 1})
}
