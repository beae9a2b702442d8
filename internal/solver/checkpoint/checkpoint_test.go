package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

type sample struct {
	vector []float64
	number float64
	count  int
	flag   bool
}

func (s *sample) state() *State {
	state := &State{}
	state.Blocks("vector", s.vector)
	state.Whole("empty", nil)
	state.Floats("number", &s.number)
	state.Ints("count", &s.count)
	state.Bools("flag", &s.flag)
	return state
}

func save(t *testing.T, s *sample) (path string, contents []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "state")
	if err := Save(nil, path, 42, s.state()); err != nil {
		t.Fatal(err)
	}
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, contents
}

func TestALoadRestoresWhatWasSaved(t *testing.T) {
	want := sample{make([]float64, 2*chunkWords+1), math.Inf(-1), -(1 << 30), true}
	for i := range want.vector {
		want.vector[i] = 1 / float64(i)
	}
	path, _ := save(t, &want)
	got := sample{vector: make([]float64, len(want.vector))}
	found, err := Load(nil, path, 42, got.state())
	if !found || err != nil || !slices.Equal(got.vector, want.vector) || got.number != want.number || got.count != want.count || !got.flag {
		t.Errorf("found %v, error %v, scalars %v, %v and %v", found, err, got.number, got.count, got.flag)
	}
	if found, err := Load(nil, path+".tmp", 42, got.state()); found || err != nil {
		t.Errorf("the draft is left: %v, %v", found, err)
	}
	if _, err := Load(nil, path, 43, got.state()); !errors.Is(err, ErrOtherProblem) {
		t.Errorf("another fingerprint gives %v", err)
	}
	if _, err := Load(nil, path, 42, new(sample).state()); !errors.Is(err, ErrOtherProblem) {
		t.Errorf("another length gives %v", err)
	}
}

func TestTheFileIsAsDocumented(t *testing.T) {
	_, got := save(t, &sample{[]float64{1.5, -2}, 0.25, 7, true})
	want := []byte("SPOPTCKP")
	put := func(words ...uint64) {
		for _, w := range words {
			want = binary.LittleEndian.AppendUint64(want, w)
		}
	}
	put(1, 42, 5)
	for i, name := range []string{"vector", "empty", "number", "count", "flag"} {
		put(uint64(len(name)))
		want = append(want, name...)
		put([]uint64{2, 0, 1, 1, 1}[i])
	}
	for _, v := range []float64{1.5, -2, 0.25, 7, 1} {
		put(math.Float64bits(v))
	}
	if put(uint64(crc32.Checksum(want, crc32.MakeTable(crc32.Castagnoli)))); !bytes.Equal(got, want) {
		t.Errorf("the file is\n%x, want\n%x", got, want)
	}
}

func TestEveryFlippedByteAndTruncationIsRefused(t *testing.T) {
	path, sound := save(t, &sample{[]float64{1, 2}, 3, 4, true})
	for at := range sound {
		flipped := slices.Clone(sound)
		flipped[at] ^= 0x10
		for _, contents := range [][]byte{flipped, sound[:at]} {
			if err := os.WriteFile(path, contents, 0o600); err != nil {
				t.Fatal(err)
			}
			got := sample{vector: make([]float64, 2)}
			if _, err := Load(nil, path, 42, got.state()); err == nil || errors.Is(err, ErrOtherProblem) || got.vector[0] != 0 {
				t.Fatalf("damage at byte %d gives %v and %+v", at, err, got)
			}
		}
	}
}
