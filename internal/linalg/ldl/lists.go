package ldl

// none ends a linked list, or stands for a missing parent.
const none int32 = -1

// A span is the indices [first, end).
type span struct{ first, end int32 }

func (s span) size() int { return int(s.end - s.first) }

func (s span) has(i int32) bool { return s.first <= i && i < s.end }

// lists holds a list for each key, end to end. It is built in two passes: reserve
// for every item, allocate, and add for every item.
type lists[T slot | update | int32] struct {
	start []int
	items []T
}

func newLists[T slot | update | int32](keys int) lists[T] {
	return lists[T]{start: make([]int, keys+2)}
}

func (l *lists[T]) reserve(key int32) { l.start[key+2]++ }

func (l *lists[T]) allocate() {
	for i := 1; i < len(l.start); i++ {
		l.start[i] += l.start[i-1]
	}
	l.items = make([]T, l.start[len(l.start)-1])
}

func (l *lists[T]) add(key int32, item T) {
	l.items[l.start[key+1]] = item
	l.start[key+1]++
}

func (l *lists[T]) of(key int32) []T { return l.items[l.start[key]:l.start[key+1]] }

// collect makes both passes over the items that each yields.
func collect[T update | int32](keys int, each func(visit func(key int32, item T))) lists[T] {
	l := newLists[T](keys)
	if keys > 0 {
		each(func(key int32, _ T) { l.reserve(key) })
		l.allocate()
		each(l.add)
	}
	return l
}

// resized returns a slice of length n with arbitrary contents, in s if it fits.
func resized[T int32 | int | float64 | vertex](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, max(n, 2*cap(s)))
	}
	return s[:n]
}

func fill(s []int32, value int32) []int32 {
	for i := range s {
		s[i] = value
	}
	return s
}

func filled(n int, value int32) []int32 { return fill(make([]int32, n), value) }

func inverse(order []int32) []int32 {
	rank := make([]int32, len(order))
	for k, i := range order {
		rank[i] = int32(k)
	}
	return rank
}
