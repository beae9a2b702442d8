package hiapem

import (
	"cmp"
	"math"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// The defaults. Those of the paper's constants are the values in its experiments.
const (
	defaultTol   = 1e-6
	defaultBeta0 = 0.01
	defaultSigma = 3
	defaultGamma = 1.1
	defaultN0    = 100
	defaultN1    = 2
)

// complete returns a checked copy of s with the defaults filled in.
func (s *Settings) complete() (Settings, error) {
	set := *cmp.Or(s, &Settings{})
	set.Method = cmp.Or(set.Method, Fast)
	set.Starts = cmp.Or(set.Starts, 1)
	set.CheckpointInterval = cmp.Or(set.CheckpointInterval, time.Minute)
	set.FactorMemory = cmp.Or(set.FactorMemory, structure.DefaultFactorBytes)
	if set.Eps == 0 {
		set.Tol = cmp.Or(set.Tol, defaultTol)
	}
	p := &set.Parameters
	p.Beta0, p.Sigma, p.Gamma = cmp.Or(p.Beta0, defaultBeta0), cmp.Or(p.Sigma, defaultSigma), cmp.Or(p.Gamma, defaultGamma)
	p.Gamma1, p.Gamma2 = cmp.Or(p.Gamma1, adapapg.DefaultIncrease), cmp.Or(p.Gamma2, adapapg.DefaultDecrease)
	p.N0, p.N1 = cmp.Or(p.N0, defaultN0), cmp.Or(p.N1, defaultN1)

	if set.Method != Fast && set.Method != Paper {
		return set, refuse("Method", "it is %q, and must be %q or %q", set.Method, Fast, Paper)
	}
	if set.Eps != 0 && set.Tol != 0 {
		return set, refuse("Eps", "it cannot be set together with Tol")
	}
	if p.Gamma2 < 1 || p.Gamma2 > 2*p.Gamma1 && p.Gamma1 > 1 {
		return set, refuse("Gamma2", "it is %v, and must lie between 1 and 2γ₁ = %v", p.Gamma2, 2*p.Gamma1)
	}
	for _, setting := range []struct {
		name         string
		value, above float64 // zero is allowed too
	}{
		{"Tol", set.Tol, 0}, {"Eps", set.Eps, 0},
		{"TimeLimit", set.TimeLimit.Seconds(), 0}, {"MaxIterations", float64(set.MaxIterations), 0},
		{"MaxGradients", float64(set.MaxGradients), 0}, {"Starts", float64(set.Starts), 0}, {"Threads", float64(set.Threads), 0},
		{"FactorMemory", float64(set.FactorMemory), 0}, {"CheckpointInterval", set.CheckpointInterval.Seconds(), 0},
		{"Rho", p.Rho, 0}, {"Beta0", p.Beta0, 0}, {"Sigma", p.Sigma, 1}, {"Gamma", p.Gamma, 1},
		{"Gamma1", p.Gamma1, 1}, {"Gamma2", p.Gamma2, 0}, {"LMin", p.LMin, 0}, {"N0", float64(p.N0), 0}, {"N1", float64(p.N1), 0},
	} {
		if setting.value != 0 && !(setting.value > setting.above && vec.Finite(setting.value)) {
			return set, refuse(setting.name, "it is %v, and must be finite and greater than %v", setting.value, setting.above)
		}
	}
	return set, nil
}

// plainRule is the stopping rule before any set-up.
func (s *Settings) plainRule() kkt.Rule { return kkt.Rule{Eps: s.Eps, Tol: s.Tol} }

func (s *Settings) limits() structure.Limits {
	const bytesPerEntry = 8
	return structure.Limits{Fill: int(min(s.FactorMemory/bytesPerEntry, math.MaxInt)), MatrixFree: s.MatrixFree}
}

// journal returns the checkpoint file of a new Solver, or nil.
func (s *Settings) journal() *starts.Journal {
	if s.Checkpoint == "" {
		return nil
	}
	// These numbers, in this order, are a part of every stored fingerprint.
	settings := [][]float64{{s.Tol, s.Eps, float64(s.Starts), float64(s.Seed >> 32), float64(uint32(s.Seed))}}
	if p := s.Parameters; s.Method == Paper {
		settings = append(settings, []float64{p.Rho, p.Beta0, p.Sigma, p.Gamma, p.Gamma1, p.Gamma2, p.LMin, float64(p.N0), float64(p.N1)})
		if p.ResidualStop {
			settings = append(settings, []float64{1})
		}
	}
	return &starts.Journal{Path: s.Checkpoint, Interval: s.CheckpointInterval, Warn: s.Warn, Settings: settings}
}
