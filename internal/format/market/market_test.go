package market

import (
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/parallel"
)

const banner = "%%MatrixMarket matrix "

// An outcome is all that a caller learns from a file.
type outcome struct {
	header  Header
	sides   triplet.Sides
	entries []triplet.Entry
	err     error
}

func open(t *testing.T, text string, opt Options) (*Reader, error) {
	return NewReader(t.Context(), io.NewSectionReader(strings.NewReader(text), 0, int64(len(text))), opt)
}

func streamed(r *Reader) (o outcome) {
	o.err = r.Stream(func(batch []triplet.Entry) error {
		o.entries = append(o.entries, batch...)
		return nil
	})
	o.header, o.sides = r.Header, r.Sides()
	return o
}

func inParts(t *testing.T, text string, opt Options, n int) (o outcome) {
	parts, total := make([]*Part, n), 0
	for k := range parts {
		r, err := open(t, text, opt)
		if err != nil {
			t.Fatal(err)
		}
		parts[k] = r.ReadPart(strings.NewReader(text), k, n)
		total += parts[k].Entries
	}
	var before Extent
	for _, part := range parts {
		list, err := part.Place(before, total)
		if err != nil {
			return outcome{err: err}
		}
		o = outcome{part.reader.Header, o.sides | part.reader.Sides(), append(o.entries, slices.Concat(list...)...), nil}
		before = Extent{before.Lines + part.Lines, before.Entries + part.Entries}
	}
	return o
}

// checkParts returns the outcome of streaming, which reading in parts must match.
func checkParts(t *testing.T, text string, opt Options, counts ...int) outcome {
	t.Helper()
	r, err := open(t, text, opt)
	if err != nil {
		return outcome{err: err}
	}
	want := streamed(r)
	for _, n := range counts {
		if !r.Splittable() {
			break
		}
		got := inParts(t, text, opt, n)
		if fmt.Sprint(got.err) != fmt.Sprint(want.err) ||
			want.err == nil && (got.header != want.header || got.sides != want.sides || !slices.Equal(got.entries, want.entries)) {
			t.Fatalf("%d parts gave %d entries and %v; the stream gave %d and %v", n, len(got.entries), got.err, len(want.entries), want.err)
		}
	}
	return want
}

func TestPartsAndThreadsAgreeOnEntriesAndLines(t *testing.T) {
	const count = 45_150 // the lower triangle of 300 x 300
	rng := rand.New(rand.NewPCG(1, 1))
	pool := parallel.NewPool(3)
	defer pool.Close()
	for _, head := range []string{"\ufeff" + banner + "coordinate real symmetric\n300 300 45150", banner + "array real symmetric\n300 300", "# bare"} {
		lines, opt := strings.Split(head, "\n"), Options{Name: "f", Pool: pool, Vector: head == "# bare"}
		var want []triplet.Entry
		for col := range int32(300) {
			for row := col; row < 300; row++ {
				e, indices := triplet.Entry{Row: row, Col: col, Value: rng.NormFloat64()}, ""
				if opt.Vector {
					e.Row, e.Col = int32(len(want)), 0
				} else if strings.Contains(head, "coordinate") {
					indices = fmt.Sprintf("%d %d ", row+1, col+1)
				}
				if rng.IntN(50) == 0 {
					lines = append(lines, "", "% note")
				}
				lines, want = append(lines, indices+fmt.Sprint(e.Value)), append(want, e)
			}
		}
		read := func(lines []string) outcome { return checkParts(t, strings.Join(lines, "\n"), opt, 1, 2, 7) }
		if got := read(lines); got.err != nil || got.header.Entries != count || !slices.Equal(got.entries, want) {
			t.Errorf("%q: wrong entries, or error %v", head, got.err)
		}
		broken := slices.Clone(lines)
		broken[30_000], broken[44_000] = "x", "y"
		faults := map[string][]string{"f:30001: ": broken}
		if !opt.Vector {
			faults["f: the file ends after 45149 "] = lines[:len(lines)-1]
			faults[fmt.Sprintf("f:%d: more entries", len(lines)+2)] = append(slices.Clone(lines), "", lines[len(lines)-1])
		}
		for prefix, lines := range faults {
			if err := read(lines).err; !strings.HasPrefix(fmt.Sprint(err), prefix) {
				t.Errorf("%q: got %v, want %s...", head, err, prefix)
			}
		}
	}
}

func TestTinyFilesCostTheirEntries(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	c, err := Read(t.Context(), strings.NewReader(banner+"coordinate real general\n1 2000000000 3\n1 1999999999 4\n1 7 1\n1 7 2\n"), Options{Vector: true})
	if err != nil {
		t.Fatal(err)
	}
	q, err := Read(t.Context(), strings.NewReader(banner+"coordinate real symmetric\n2000000000 2000000000 2\n7 123456789 5\n123456789 7 5\n"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if c.List.Len() != 3 || q.List.Len() == 0 {
		t.Fatalf("got %d and %d entries", c.List.Len(), q.List.Len())
	}
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 64<<10 {
		t.Errorf("two tiny files took %d bytes", used)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"coordinate real symmetric\n3 3 4\n1 1 2.5e-1\n% c\n2 1 -1\n1 2 -1\n3 3 4D0\n",
		"coordinate pattern general\r\n2 3 2\r\n1 3\r\n2 1",
		"array real skew-symmetric\n3 3\n1\n2\n3\n",
		"array integer general\n1 2\n1\n-inf\n",
	} {
		f.Add(banner+seed, strings.Contains(seed, "inf"))
	}
	f.Add("\ufeff1\n2\n", true)
	f.Add("%%MatrixMarket vector coordinate real general\n400 2\n1 1\n000000004 0.000000000123456789\n", true)
	f.Fuzz(func(t *testing.T, text string, vector bool) {
		opt := Options{Vector: vector, AllowInf: vector}
		o := checkParts(t, text, opt, 3)
		if o.err != nil {
			return
		}
		if len(o.entries) != o.header.Entries {
			t.Fatalf("%d entries under %+v", len(o.entries), o.header)
		}
		for _, e := range o.entries {
			if e.Row < 0 || e.Col < 0 || int(e.Row) >= o.header.Rows || int(e.Col) >= o.header.Cols {
				t.Fatalf("%+v is outside %+v", e, o.header)
			}
		}
		c, err := Read(t.Context(), strings.NewReader(text), opt)
		if err != nil || max(c.Rows, c.Cols) > 1<<16 {
			return
		}
		m, err := c.CSR(t.Context())
		if !vector || err != nil {
			return
		}
		v, _ := c.Dense() // empty if infinities cancel
		for k, value := range v {
			if want := m.At(k%c.Rows, k/c.Rows); value != want {
				t.Fatalf("entry %d is %v in the vector and %v in the matrix", k, value, want)
			}
		}
	})
}
