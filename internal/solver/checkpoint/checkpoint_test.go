package checkpoint

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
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

func (s *sample) list(state *State) {
	state.Blocks("vector", s.vector)
	state.Whole("empty", nil)
	state.Floats("number", &s.number)
	state.Ints("count", &s.count)
	state.Bools("flag", &s.flag)
}

func load(path string, list func(*State)) error {
	file, err := Open(nil, path)
	if file == nil {
		return cmp.Or(err, fs.ErrNotExist)
	}
	defer file.Close()
	return file.Read(list)
}

func save(t *testing.T, s *sample) (path string, contents []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "state")
	if err := Save(nil, path, 42, s.list); err != nil {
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
	err := load(path, got.list)
	if err != nil || !slices.Equal(got.vector, want.vector) || got.number != want.number || got.count != want.count || !got.flag {
		t.Errorf("error %v, scalars %v, %v and %v", err, got.number, got.count, got.flag)
	}
	if err := load(Draft(path), got.list); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the draft is left: %v", err)
	}
	if err := load(path, new(sample).list); !errors.Is(err, ErrOtherProblem) {
		t.Errorf("another length gives %v", err)
	}
}

func TestFieldsAreFoundByName(t *testing.T) {
	path, _ := save(t, &sample{[]float64{1, 2, 3}, 4, 5, true})
	var count int
	var vector []float64
	err := load(path, func(state *State) {
		state.Ints("count", &count)
		state.List("vector", &vector)
	})
	if err != nil || count != 5 || !slices.Equal(vector, []float64{1, 2, 3}) {
		t.Errorf("%v and %v, %v", count, vector, err)
	}
	if err := load(path, func(state *State) { state.Ints("absent", &count) }); !errors.Is(err, ErrOtherProblem) || count != 5 {
		t.Errorf("an absent field gives %v, and leaves %d", err, count)
	}
}

func TestAFalseTableUnderATrueChecksumIsRefused(t *testing.T) {
	path, sound := save(t, &sample{[]float64{1, 2}, 3, 4, true})
	for _, at := range []int{preambleSize, preambleSize + word, preambleSize + 2*word + len("vector")} {
		for _, claim := range []uint64{9, 1 << 40, math.MaxUint64} {
			contents := slices.Clone(sound[:len(sound)-word])
			order.PutUint64(contents[at:], claim)
			contents = order.AppendUint64(contents, uint64(crc32.Checksum(contents, crc32.MakeTable(crc32.Castagnoli))))
			if err := os.WriteFile(path, contents, 0o600); err != nil {
				t.Fatal(err)
			}
			if _, err := Open(nil, path); !errors.Is(err, errTable) {
				t.Errorf("%d at byte %d gives %v", claim, at, err)
			}
		}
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
	put(2, 42, 5)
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
			if err := load(path, got.list); err == nil || errors.Is(err, ErrOtherProblem) || got.vector[0] != 0 {
				t.Fatalf("damage at byte %d gives %v and %+v", at, err, got)
			}
		}
	}
}
