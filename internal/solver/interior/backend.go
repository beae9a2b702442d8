package interior

import "github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"

// Small reports whether the problem has a whole factor that costs too little to matter.
func (s *Stage) Small() bool { return s.lift != nil && s.workspace.Small() }

// Useful reports whether a back end may yet suit the problem, or an exact one has been found.
func (s *Stage) Useful() bool {
	return s.Available() || s.lift != nil && s.workspace.BackEnd() != nil && s.Traits().Exact
}

// Available reports whether Offer may have a back end that has not had its turn.
func (s *Stage) Available() bool {
	return s.lift != nil && (s.workspace.BackEnd() != nil && !s.spent || s.workspace.HasNext())
}

// Offer returns the back end that Begin would use, or nil. An error is an ending.
func (s *Stage) Offer() (saddlepoint.Solver, error) {
	if !s.Available() {
		return nil, nil
	}
	defer s.collect()
	s.workspace.Small() // which makes a small factor the back end
	if held := s.workspace.BackEnd(); held != nil && !s.spent && s.suits(held.Traits()) {
		return held, nil
	}
	s.spent = s.workspace.BackEnd() != nil
	next, err := s.workspace.Next(s.run.Clock.Context(), s.suits)
	s.run.FactorRefused = s.run.FactorRefused || s.workspace.Refused
	if err != nil {
		return nil, s.run.Clock.Check()
	}
	return next, nil
}

// suits rules out a back end that follows an indefinite Q without telling its inertia. Its
// Newton steps go to a saddle as readily as to a minimum.
func (s *Stage) suits(traits saddlepoint.Traits) bool {
	return !s.run.Nonconvex() || traits.Exact || !traits.HoldsH
}

// Traits returns those of the back end in use.
func (s *Stage) Traits() saddlepoint.Traits { return s.workspace.BackEnd().Traits() }

// Restart gives the back end another turn, for a new descent.
func (s *Stage) Restart() { s.spent = false }
