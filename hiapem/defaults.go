package hiapem

import (
	"cmp"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
)

// complete returns a checked copy of s with the defaults filled in.
func (s *Settings) complete() (Settings, error) {
	set := *cmp.Or(s, &Settings{})
	set.Method = cmp.Or(set.Method, Fast)
	set.Starts = cmp.Or(set.Starts, 1)
	set.CheckpointInterval = cmp.Or(set.CheckpointInterval, time.Minute)
	if set.Eps == 0 {
		set.Tol = cmp.Or(set.Tol, 1e-6)
	}
	p := &set.Parameters
	p.Beta0, p.Sigma, p.Gamma = cmp.Or(p.Beta0, 0.01), cmp.Or(p.Sigma, 3), cmp.Or(p.Gamma, 1.1)
	p.Gamma1, p.Gamma2 = cmp.Or(p.Gamma1, adapapg.DefaultIncrease), cmp.Or(p.Gamma2, adapapg.DefaultDecrease)
	p.N0, p.N1 = cmp.Or(p.N0, 100), cmp.Or(p.N1, 2)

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
		{"Starts", float64(set.Starts), 0}, {"Threads", float64(set.Threads), 0},
		{"CheckpointInterval", set.CheckpointInterval.Seconds(), 0},
		{"Rho", p.Rho, 0}, {"Beta0", p.Beta0, 0}, {"Sigma", p.Sigma, 1}, {"Gamma", p.Gamma, 1},
		{"Gamma1", p.Gamma1, 1}, {"Gamma2", p.Gamma2, 0}, {"LMin", p.LMin, 0}, {"N0", float64(p.N0), 0}, {"N1", float64(p.N1), 0},
	} {
		if setting.value != 0 && !(setting.value > setting.above && vec.Finite(setting.value)) {
			return set, refuse(setting.name, "it is %v, and must be finite and greater than %v", setting.value, setting.above)
		}
	}
	return set, nil
}

// plainRule is the stopping rule with no allowance for small units.
func (s *Settings) plainRule() rule { return rule{eps: s.Eps, tol: s.Tol, objectiveUnit: 1} }
