package sparseio

import "github.com/james-bowman/sparse"

// A Model is the program in a QPS, MPS or LP file, always as a minimization:
//
//	minimize    ½ xᵀQx + Cᵀx + Offset
//	subject to  A x = B
//	            HL ≤ G x ≤ H
//	            each of Quadratics
//	            Lower ≤ x ≤ Upper
//
// Rows and variables keep the order of the file. A matrix with no rows, and a Q
// with no entries, is nil, and so are the vectors that go with a nil matrix.
// An absent bound or side is infinite.
type Model struct {
	// Name is the file's NAME, or the name in an LP file's opening comments.
	Name string
	// Maximize reports that the file asks for a maximum. Q, C and Offset are
	// then already negated: the file's objective is minus the model's.
	Maximize bool
	// SenseAssumed reports that the file asks for neither a minimum nor a maximum,
	// as an MPS file need not. It is then minimized.
	SenseAssumed bool
	// Relaxed counts the integer variables that Options.Relax made continuous.
	Relaxed int

	// Offset is the objective's constant term.
	Offset float64
	// Q is symmetric, with both triangles stored.
	Q *sparse.CSR
	// C has one cost for each variable.
	C []float64

	// A holds the rows whose two sides are equal, and B their values.
	A *sparse.CSR
	B []float64

	// G holds the other linear rows, and HL and H their lower and upper sides.
	G     *sparse.CSR
	HL, H []float64

	// Quadratics holds the rows that have quadratic terms.
	Quadratics []QuadraticConstraint

	// Lower and Upper have one bound for each variable.
	Lower, Upper []float64

	// VariableNames, EqualityNames and InequalityNames name the variables, the
	// rows of A and the rows of G.
	VariableNames, EqualityNames, InequalityNames []string

	// Notes tell of choices that the reader made, such as a set that it left out.
	// Warnings tell where the model may not be the one that was meant. Both are
	// for people to read, and their wording may change. Like an [Error], each starts
	// with Options.Name and its line, where there are such.
	Notes, Warnings []string
}

// A QuadraticConstraint is ½ vᵀQv + Cᵀv + D ≤ 0, where v holds the entries
// of x listed in Vars. A "greater than" row is negated to this form. The reader
// does not test whether Q is positive semidefinite.
//
// Under Options.AllowTwoSided, a row with a range gives two constraints of one
// Name: its upper side, and then its lower side.
type QuadraticConstraint struct {
	// Name is the row's name.
	Name string
	// Vars lists the row's variables in increasing order, counted from 0.
	Vars []int
	// Q is symmetric, with both triangles stored, and has len(Vars) rows.
	Q *sparse.CSR
	// C has len(Vars) entries.
	C []float64
	// D is the constant term.
	D float64
	// Equality makes the constraint = 0. Only Options.AllowTwoSided lets it be set.
	Equality bool
	// Factor is what the file's entries were multiplied by to give Q. It is negative
	// if the row was negated, and twice as large for QCMATRIX, which has no ½.
	Factor float64
}
