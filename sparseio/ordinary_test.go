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
		"cost\n":                  "f: the file holds a heading",
	} {
		_, err := sparseio.ReadVector(t.Context(), strings.NewReader(text), named)
		checkRefusal(t, err, want)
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
