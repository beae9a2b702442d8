package load

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	general   = "%%MatrixMarket matrix coordinate real general\n"
	symmetric = "%%MatrixMarket matrix coordinate real symmetric\n"
	array     = "%%MatrixMarket matrix array real general\n"

	lowerQ = "3 3 5\n1 1 2\n2 1 1\n2 2 4\n3 1 -3\n3 3 6\n"
	oneRow = general + "1 3 2\n1 1 1\n1 3 2\n"
)

// A folder maps file names to their text. A name that ends in .gz is compressed.
type folder map[string]string

// A fixture makes folders under a root that all ranks share.
type fixture struct {
	*testing.T
	world *parallel.World
	root  string
}

func (f fixture) load(files folder, in Input) (*Model, error) {
	f.Helper()
	in.Source = filepath.Join(f.root, "problem")
	_ = f.world.Agree(nil) // waits for the last problem's readers
	var err error
	if f.world.Rank() == 0 {
		err = writeFolder(in.Source, files)
	}
	if err = f.world.Agree(err); err != nil {
		f.Fatal(err)
	}
	return Load(f.Context(), in, Environment{World: f.world, Threads: 2, Doing: func(string) {}, Note: func(string) {}})
}

func writeFolder(path string, files folder) error {
	if err := os.RemoveAll(path); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o777); err != nil {
		return err
	}
	for name, text := range files {
		if strings.HasSuffix(name, ".gz") {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
				return err
			}
			text = packed.String()
		}
		if err := os.WriteFile(filepath.Join(path, name), []byte(text), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// checkValues loads problems and compares the objective and the violation at x0
// with values that were worked out from the text.
func (f fixture) checkValues() {
	const x0 = "1\n2\n3\n"
	const form = (2 + 4*4 + 6*9 + 2*(1*2-3*3)) / 2 // of lowerQ, mirrored
	wide := "1\n0\n0\n0\n0\n0\n2\n0\n0\n3\n"
	for _, c := range []struct {
		name              string
		files             folder
		in                Input
		objective, primal float64
	}{
		{"symmetric", folder{"Q.mtx": symmetric + lowerQ}, Input{}, form, 0},
		{"compressed", folder{"Q.mtx.gz": symmetric + lowerQ, "c.mtx.gz": "1\n10\n100\n"}, Input{}, form + 321, 0},
		{"other endings", folder{"Q.MTX": symmetric + lowerQ, "c.csv": "1,10,100\n", "notes.txt": "?"}, Input{}, form + 321, 0},
		{"usual name first", folder{"c.mtx": "1\n10\n100\n", "c.xlsx": "PK\x03\x04"}, Input{}, 321, 0},
		{"heading", folder{"c.txt.gz": "cost\n1\n10\n100\n", "A": oneRow, "b.dat": "b\n\"3\"\n"}, Input{}, 321, 4},
		{"mirrored", folder{"Q.mtx": general + lowerQ}, Input{Triangle: Mirror}, form, 0},
		{"literal", folder{"Q.mtx": general + lowerQ}, Input{Triangle: Literal}, form + 3.5, 0},
		{"unsymmetric", folder{"Q.mtx": general + "3 3 3\n1 3 4\n3 1 -2\n2 2 1\n"}, Input{Triangle: Mirror}, 5, 0},
		{"both triangles", folder{"Q.mtx": symmetric + "3 3 4\n1 3 4\n2 1 1\n3 1 4\n1 2 1\n"}, Input{}, 14, 0},
		{"mixed triangles", folder{"Q.mtx": symmetric + "3 3 2\n1 3 4\n2 1 1\n"}, Input{}, 14, 0},
		{"row vector with repeats", folder{"c.mtx": general + "1 3 3\n1 3 1\n1 1 5\n1 3 1\n"}, Input{L1: 0.5}, 11 + 3, 0},
		{"wide A", folder{"A.mtx": oneRow, "b.mtx": "3\n"}, Input{}, 0, 4},
		{"tall G", folder{"G.mtx": array + "4 3\n1\n0\n0\n1\n0\n1\n0\n1\n0\n0\n1\n1\n",
			"hl.mtx": "4\n-inf\n0\n0\n", "h.mtx": "1e20\n2\n3\n2\n"}, Input{}, 0, 5},
		{"symmetric A", folder{"A.mtx": symmetric + lowerQ, "b.mtx": "-5\n9\n8\n"}, Input{}, 0, 7},
		{"whole constraint", folder{"Q1.mtx": symmetric + "3 3 4\n1 1 2\n2 2 2\n3 3 2\n3 1 1\n", "d1.mtx": "-7\n"}, Input{}, 0, 10},
		{"narrow constraint", folder{"x0.mtx": wide, "Q1.mtx": general + "10 10 5\n1 1 2\n10 1 1.5\n1 10 0.5\n10 10 2\n4 4 0\n",
			"c1.mtx": general + "10 1 1\n7 1 5\n", "d1.mtx": "-1\n"}, Input{}, 0, 22},
		{"empty constraint", folder{"Q1.mtx": symmetric + "3 3 0\n", "d1.mtx": "2\n"}, Input{}, 0, 2},
	} {
		if c.files["x0.mtx"] == "" {
			c.files["x0.mtx"] = x0
		}
		m, err := f.load(c.files, c.in)
		if err != nil {
			f.Errorf("%s: %v", c.name, err)
			continue
		}
		kkt, err := hiapem.Check(m.Problem, m.Point, &hiapem.Settings{World: f.world})
		if err != nil || !(math.Abs(kkt.Objective-c.objective)+math.Abs(kkt.Primal-c.primal) < 1e-12) {
			f.Errorf("%s: objective %v, primal %v, error %v; want %v and %v", c.name, kkt.Objective, kkt.Primal, err, c.objective, c.primal)
		}
	}
}

func (f fixture) checkRefusals() {
	q := symmetric + lowerQ
	for _, c := range []struct {
		files folder
		want  string
	}{
		{folder{}, "holds no problem"},
		{folder{"Q.mtx": q, "Q.mtx.gz": q}, "Q.mtx: Q.mtx.gz is there too"},
		{folder{"c.csv": "1\n", "c.txt": "1\n"}, "c.csv: c.txt is there too"},
		{folder{"Q.mtx": q, "c.xlsx": "PK\x03\x04"}, "c.xlsx: this file is a zip archive"},
		{folder{"Q.mtx": q, "C.txt": "1\n"}, "C.txt: names are case-sensitive"},
		{folder{"Q1.mtx": q, "D1.mtx": "1\n"}, "D1.mtx: names are case-sensitive"},
		{folder{"Q1.mtx": q, "Q3.mtx": q}, "Q3.mtx: Q2.mtx is missing"},
		{folder{"Q1.mtx": q, "c3.mtx": "1\n2\n3\n"}, "c3.mtx: it belongs to Q3.mtx"},
		{folder{"Q.mtx": q, "Q0.mtx": q}, "Q0.mtx: quadratic constraints are named Q1"},
		{folder{"Q.mtx": q, "a.mtx": oneRow}, "a.mtx: names are case-sensitive"},
		{folder{"A.mtx": oneRow}, "A.mtx: A is given without b"},
		{folder{"Q.mtx": q, "b.mtx": "1\n"}, "b.mtx: b is given without A"},
		{folder{"G.mtx": oneRow}, "G.mtx: G is given without h or hl"},
		{folder{"Q.mtx": oneRow}, "Q.mtx: the matrix is 1 x 3"},
		{folder{"Q.mtx": general + lowerQ}, "-triangle mirror"},
		{folder{"Q.mtx": q, "Q1.mtx": general + lowerQ}, "Q1.mtx: the matrix is declared general"},
		{folder{"Q.mtx": symmetric + "3 3 2\n1 3 4\n3 1 5\n"}, "Q.mtx: the banner says symmetric"},
		{folder{"Q.mtx": symmetric + "3 3 3\n1 3 4\n3 1 4\n2 1 1\n"}, "Q.mtx: the banner says symmetric"},
		{folder{"Q.mtx": symmetric + "3 3 4\n1 1 1\n2 2 1\n3 3 1\n3 1 x\n"}, "Q.mtx:6: "},
		{folder{"Q.mtx": symmetric + "3 3 4\n1 1 1\n2 2 1\n"}, "Q.mtx: the file ends after 2"},
		{folder{"Q.mtx": q, "c.mtx": "1\n2\n"}, "c.mtx: it has 2 entries"},
		{folder{"Q.mtx": q, "c.mtx": general + "3 1 2\n3 1 1e308\n3 1 1e308\n"}, "c.mtx: the repeats of entry 3"},
		{folder{"A.mtx": oneRow, "b.mtx": "1\n2\n"}, "b.mtx: its length is 2"},
		{folder{"Q1.mtx": q, "d1.mtx": "1\n2\n"}, "d1.mtx: its length is 2"},
		{folder{"lb.mtx": "0\n0\n2\n", "ub.mtx": "1\n1\n1\n"}, "lb.mtx: the bounds of variable 3 cross"},
		{folder{"lb.mtx": "0\n1e30\n"}, "lb.mtx: the lower bound lb of variable 2"},
		{folder{"Q1.mtx": symmetric + "2000000000 2000000000 1\n1 1 1\n"}, "Q1.mtx"},
		{folder{"c.mtx": general + "2000000000 1 1\n1 1 1\n"}, "c.mtx"},
		{folder{"Q.mtx": q, "c.mtx.gz": strings.Repeat("1\n", 2*overrun) + "x\n"}, "too long: it has over 65539 entries, but needs 3"},
		{folder{"Q.mtx": q, "c.mtx.gz": array + "900000000 1\nx\n"}, "c.mtx.gz: it has 900000000 entries"},
		{folder{"Q.mtx": symmetric + "0 0 0\n"}, "no variables"},
	} {
		if _, err := f.load(c.files, Input{}); err == nil || !strings.Contains(err.Error(), c.want) {
			f.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func TestValues(t *testing.T)   { fixture{t, nil, t.TempDir()}.checkValues() }
func TestRefusals(t *testing.T) { fixture{t, nil, t.TempDir()}.checkRefusals() }

func TestSolutionFoldersTakeOtherNames(t *testing.T) {
	f, point := fixture{t, nil, t.TempDir()}, filepath.Join(t.TempDir(), "point")
	for name, want := range map[string]string{"y.csv": "", "Y.mtx": "Y.mtx: names are case-sensitive"} {
		if err := writeFolder(point, folder{"x.txt": "1 2 3\n", name: "7\n"}); err != nil {
			t.Fatal(err)
		}
		m, err := f.load(folder{"A.mtx": oneRow, "b.mtx": "3\n"}, Input{Point: point})
		if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) || err == nil && !slices.Equal(m.Point.Y, []float64{7}) {
			t.Errorf("%s: got %v, %v", name, m, err)
		}
	}
}

func TestSmallConstraintsCostTheirNonzeros(t *testing.T) {
	const n, count = 1_000_000, 200
	files := folder{}
	for j := 1; j <= count; j++ {
		files[fmt.Sprintf("Q%d.mtx", j)] = fmt.Sprintf("%s%d %d 2\n%d %d 1\n%d %d 1\n", symmetric, n, n, j, j, n, n)
		files[fmt.Sprintf("c%d.mtx", j)] = fmt.Sprintf("%s%d 1 1\n%d 1 7\n", general, n, n/2)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	m, err := fixture{t, nil, t.TempDir()}.load(files, Input{})
	if err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / count; each > n/2 {
		t.Errorf("each constraint allocated %d bytes, with %d variables", each, n)
	}
	// Q10 sorts before Q2 as a name, but not as a constraint.
	if qc := m.Problem.Quadratics[9]; !slices.Equal(qc.Vars, []int{9, n/2 - 1, n - 1}) || !slices.Equal(qc.C, []float64{0, 7, 0}) {
		t.Errorf("the tenth constraint has variables %v and c %v", qc.Vars, qc.C)
	}
}
