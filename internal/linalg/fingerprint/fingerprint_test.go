package fingerprint

import "testing"

func TestAFingerprintSeesPlacesButNotOrder(t *testing.T) {
	sum := func(entries ...[4]int) uint64 {
		var f Hash
		for _, e := range entries {
			f.Add(e[0], e[1], e[2], float64(e[3]))
		}
		return f.Sum(nil)
	}
	a, b := [4]int{1, 2, 3, 4}, [4]int{1, 0, 0, 5}
	if sum(a, b) != sum(b, [4]int{1, 9, 9, 0}, a) {
		t.Error("the order, or a stored zero, changes it")
	}
	for _, other := range [][4]int{{2, 2, 3, 4}, {1, 3, 2, 4}, {1, 2, 4, 4}, {1, 2, 3, -4}} {
		if sum(a, b) == sum(other, b) {
			t.Errorf("%v passes for %v", other, a)
		}
	}
}
