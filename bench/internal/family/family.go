// Package family generates the seeded benchmark problems, and keeps them in
// the folders that solve-mm reads.
package family

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strconv"

	"github.com/sparseopt/sparseopt/bench/internal/cli"
	"github.com/sparseopt/sparseopt/parallel"
)

const leastSize, greatestSize = 10, 100_000_000

// greatestDenseSize keeps the eleven matrices of a dense QCQP to a few gigabytes.
const greatestDenseSize = 5000

type recipe struct {
	name, about string
	limit       int
	build       func(*generator) *Problem
}

func recipes() []recipe { return append(synthetic(), applications()...) }

func synthetic() []recipe {
	all := []recipe{
		{"lcqp", "sparse, no locality, few negative eigenvalues, n/10 equalities", greatestSize, (*generator).lcqp},
		{"rugged", "like lcqp, with half of the eigenvalues at -rho", greatestSize, (*generator).rugged},
		{"qcqp", "lcqp and 3 convex tridiagonal constraints", greatestSize, (*generator).qcqp},
		{"phase", "double-obstacle phase field on a square grid of about n cells", greatestSize, (*generator).phase},
		{"free", "no bounds; Q is indefinite, yet definite where Ax = 0", greatestSize, (*generator).free},
		{"paper-lcqp", "dense, nonconvex, n/10 equalities", greatestDenseSize, (*generator).paperLCQP},
		{"paper-qcqp", "dense, nonconvex, 10 convex quadratic constraints", greatestDenseSize, (*generator).paperQCQP},
		{"matlab-qcqp", "the same, drawn as in a public MATLAB test script for HiAPeM", greatestDenseSize, (*generator).matlabQCQP},
		{"chain", "convex and ill-conditioned: a chain of uneven springs; no rho", greatestSize, (*generator).chain},
		{"near-lp", "convex, with almost no curvature and uneven columns; no rho", greatestSize, (*generator).nearLP},
	}
	for variant := 1; variant <= 9; variant++ {
		all = append(all, recipe{fmt.Sprint("ncvxqp", variant), fmt.Sprintf("CUTEst's NCVXQP%d; no rho or seed", variant),
			greatestSize, func(g *generator) *Problem { return g.ncvxqp(variant) }})
	}
	return all
}

// A Spec names one problem.
type Spec struct {
	Family string
	Size   int
	Rho    float64
	Seed   uint64
}

func (s Spec) recipe() (recipe, error) {
	all := recipes()
	at := slices.IndexFunc(all, func(r recipe) bool { return r.name == s.Family })
	switch {
	case at < 0:
		return recipe{}, fmt.Errorf("unknown family %q; gen -h lists them", s.Family)
	case s.Size < leastSize || s.Size > all[at].limit:
		return recipe{}, fmt.Errorf("%s takes %d to %d variables, not %d", s.Family, leastSize, all[at].limit, s.Size)
	case !(s.Rho >= 0) || math.IsInf(s.Rho, 0):
		return recipe{}, fmt.Errorf("rho must be finite and at least 0, not %g", s.Rho)
	}
	return all[at], nil
}

// Check refuses what Generate would, without building anything.
func (s Spec) Check() error {
	_, err := s.recipe()
	return err
}

// Generate builds the problem.
func (s Spec) Generate(ctx context.Context) (*Problem, error) {
	r, err := s.recipe()
	if err != nil {
		return nil, err
	}
	g := &generator{ctx: ctx, pool: parallel.NewPool(0), Rand: rand.New(rand.NewPCG(s.Seed, 0)), n: s.Size, rho: s.Rho}
	defer g.pool.Close()
	p := r.build(g)
	if err := errors.Join(g.err, ctx.Err()); err != nil {
		return nil, err
	}
	return p, nil
}

// Save generates the problem into folder, which must hold no other.
func (s Spec) Save(ctx context.Context, folder string) error {
	if err := checkVacant(folder); err != nil {
		return err
	}
	// Nearly all of the heap is arrays without pointers, so collecting often is cheap.
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	p, err := s.Generate(ctx)
	if err != nil {
		return err
	}
	return p.write(ctx, folder)
}

// ParseSize reads a number of variables, which may have an exponent.
func ParseSize(word string) (int, error) {
	size, err := strconv.ParseFloat(word, 64)
	if err != nil || size != math.Trunc(size) || math.Abs(size) > math.MaxInt32 {
		return 0, fmt.Errorf("the size N must be a number of variables, such as 5000 or 1e6, not %q", word)
	}
	return int(size), nil
}

func listing(all []recipe) (text string) {
	for _, r := range all {
		text += fmt.Sprintf("  %-13s %s\n", r.name, r.about)
	}
	return text
}

// Run is the gen subcommand.
func Run(ctx context.Context, out io.Writer, args []string) error {
	usage := "gen FAMILY N FOLDER [flags]\n\nFamilies:\n" + listing(synthetic()) +
		"\nApplications, which have about N variables and no rho:\n" + listing(applications())
	var spec Spec
	flags := cli.Flags(out, usage)
	flags.Float64Var(&spec.Rho, "rho", 1, "how nonconvex the objective is")
	flags.Uint64Var(&spec.Seed, "seed", 1, "selects the random data")
	words, err := cli.Parse(flags, args)
	if err != nil {
		return err
	}
	if len(words) != 3 {
		return errors.New("gen takes FAMILY N FOLDER; gen -h lists the families")
	}
	spec.Family = words[0]
	if spec.Size, err = ParseSize(words[1]); err != nil {
		return err
	}
	return spec.Save(ctx, words[2])
}
