package sparseio_test

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/sparseio"
)

func TestVectorsAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"1,-5.5", "1, -5.5\n", "1;-5.5;;\r\n;;;\r\n", "1\t-5.5 # note\n\n", "[1, -5.5]", `"1","-5.5"`, "x1,x2\n1,-5.5\n",
		"\"unit cost\"\n\"1\"\n\"-5.5\"\n", "cost\n1,\n'-5.5',\n", "#NOTE! in euros\n#c\n####\n1\n-5.5\n",
		"Costs for 2026\r\n\r\ncost\r\n1\r\n-5.5\r\n", "Costs 2026\ncost\n1\n-5.5\n", "Costs;\n;\n\"\"\nx1;x2\n1;-5.5\n", "Costs for 2026\n\n1\n-5.5\n",
		"sep=;\ncost\n1\n-5.5\n", "\"sep=,\"\nUnit costs\nExported 2026-01-02\n\nx1,x2\n1,-5.5\n",
	} {
		if got, err := sparseio.ReadVector(t.Context(), strings.NewReader(text), nil); err != nil || !slices.Equal(got, []float64{1, -5.5}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestDoubtfulVectorsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"1\n#N/A\n3\n":            `f:2: "#N/A" is a spreadsheet's error`,
		"#DIV/0!\n3\n":            `f:1: "#DIV/0!" is a spreadsheet's error`,
		"1 2 #¡VALOR!\n":          `f:1: "#¡VALOR!" is a spreadsheet's error`,
		"#NV;2\n":                 `f:1: "#NV" is a spreadsheet's error`,
		array + "2 1\n#REF!\n1\n": `f:3: "#REF!" is a spreadsheet's error`,
		"1,5\n":                   `f:1: "1,5" may be one number or 2`,
		"1,234,567\n":             `f:1: "1,234,567" may be one number or 3`,
		"1,5;2,5\n":               `f:1: "1,5" has a comma`,
		"\"1,5\"\n":               `f:1: "1,5" has a comma`,
		"1\n2,5\n":                `f:2: each line must be`,
		"1,,3\n":                  "f:1: a cell is empty",
		"1\n\"\"\n":               "f:2: a cell is empty",
		"NA\n1\n":                 `f:1: "NA" is not a number`,
		"cost\nfree\n1\n":         `f:2: "free" is not a number`,
		"1 2\n3 4\n":              "f:1: no Matrix Market banner",
		"unit cost\n\"\"\n\n1\n":  "f:2: a cell is empty",
		"x 5\n\n1\n":              `f:1: "x 5" may be a title or hold values`,
		"Unit costs\n\nNA\n1\n":   `f:3: "NA" is not a number`,
		"sep=;\ncost\nfree\n1\n":  `f:3: "free" is not a number`,
		"cost\n":                  "f: the file holds a heading",
	} {
		_, err := sparseio.ReadVector(t.Context(), strings.NewReader(text), named)
		checkRefusal(t, err, want)
	}
}

func TestPaddingAfterCompressedDataIsPassedOver(t *testing.T) {
	const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\xd7\xff\x9e\x1b\x00\x00\x00\xc8\x00\x00\x10\x00\x80\x20\x00\x21\x00\x82\xb1\x77\x24\x53\x85\x09\x0d\x7f\xf9\xe1\xb0"
	for format, packed := range map[string]string{"gzip": gzipped(t, "7\n"), "bzip2": bzipped} {
		for _, zeros := range []int{0, 1, 2, 3, 10240} {
			padded := packed + packed + strings.Repeat("\x00", zeros)
			if got, err := sparseio.ReadVector(t.Context(), strings.NewReader(padded), nil); err != nil || !slices.Equal(got, []float64{7, 7}) {
				t.Errorf("%s with %d zeros: got %v, %v", format, zeros, got, err)
			}
			for _, damaged := range []string{padded + "x", padded + "x\x00", packed[:len(packed)/2] + strings.Repeat("\x00", zeros)} {
				if _, err := sparseio.ReadVector(t.Context(), strings.NewReader(damaged), nil); err == nil {
					t.Errorf("%s: %q was read", format, damaged)
				}
			}
		}
	}
}

func TestRepeatedEntriesCountAsTheirSum(t *testing.T) {
	// ToCSR does not merge into the first entry of a row, so it groups the two sums differently.
	m := sparse.NewCOO(2, 2, []int{0, 0, 1, 0, 1, 0, 1, 1}, []int{0, 1, 0, 1, 0, 1, 0, 1}, []float64{1, .1, .1, .2, .2, .3, .3, 2}).ToCSR()
	want := mat.NewDense(2, 2, []float64{1, .6, .6, 2})
	var half, whole bytes.Buffer
	check(t, sparseio.WriteSymmetric(t.Context(), &half, m, nil))
	check(t, sparseio.WriteMatrix(t.Context(), &whole, m, nil))
	for _, file := range []io.Reader{&half, &whole} {
		if got, _, err := sparseio.ReadMatrix(t.Context(), file, nil); err != nil || !mat.EqualApprox(got, want, 1e-15) {
			t.Errorf("read back %v, %v", got, err)
		}
	}
	for k, build := range []func(*sparse.CSR) (operator.Operator, error){
		operator.CSR, operator.Symmetric,
		func(m *sparse.CSR) (operator.Operator, error) { return operator.Dense(m) },
		func(m *sparse.CSR) (operator.Operator, error) { return operator.Distributed(nil, m, 2) },
		func(m *sparse.CSR) (operator.Operator, error) { return operator.DistributedSymmetric(nil, m) },
	} {
		op, err := build(m)
		check(t, err)
		got := make([]float64, 2)
		if op.Apply(nil, got, []float64{1, 1}); !mat.EqualApprox(mat.NewVecDense(2, got), mat.NewVecDense(2, []float64{1.6, 2.6}), 1e-15) {
			t.Errorf("operator %d gave %v", k, got)
		}
	}
	lopsided := sparse.NewCSR(2, 2, []int{0, 1, 3}, []int{1, 0, 0}, []float64{1, 1, 1})
	checkRefusal(t, sparseio.WriteSymmetric(t.Context(), io.Discard, lopsided, named), "f: the matrix is not symmetric")
}
