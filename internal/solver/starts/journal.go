package starts

import (
	"cmp"
	"fmt"
	"time"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// A Journal is the checkpoint file of a Solver, through all its solves. The one
// file holds the latest of them, and names the series by its first problem.
type Journal struct {
	Path     string
	Interval time.Duration
	Warn     func(error) // may be nil
	// Settings are the groups of settings under which a file must have been saved.
	Settings [][]float64

	origin  *model.Identity // of the first problem; nil until it has been seen
	updates int             // since then
	owned   bool            // whatever the file holds, this series may replace it
}

// NoteUpdate records that the next solve is of a later problem in the series.
func (j *Journal) NoteUpdate() {
	if j != nil && j.origin != nil {
		j.updates++
	}
}

// attach resumes the search from the file, if that holds its problem, and gives
// the clock the means to save.
func (j *Journal) attach(s *search) error {
	job := s.job
	id := job.Eval.Identify(job.First, j.Settings)
	origin := cmp.Or(j.origin, &id)
	if !j.owned {
		if err := j.consult(s, id, *origin); err != nil {
			return checkpoint.Refusal(j.Path, err)
		}
	}
	if j.origin = origin; !j.owned {
		return nil
	}
	job.Clock.SaveEvery(j.Interval, func() {
		err := checkpoint.Save(job.Eval.Model.World, j.Path, id.Fingerprint, func(state *checkpoint.State) {
			state.Whole("signature", id.Samples)
			registerSeries(state, origin, &j.updates)
			s.save(state)
		})
		if err != nil && j.Warn != nil {
			j.Warn(err)
		}
	})
	return nil
}

// consult decides what the file means to this solve.
func (j *Journal) consult(s *search, id, origin model.Identity) error {
	file, err := checkpoint.Open(s.job.Eval.Model.World, j.Path)
	if file == nil {
		j.owned = err == nil
		return err
	}
	defer file.Close()
	saved, savedOrigin, savedUpdates := model.Identity{Fingerprint: file.Fingerprint}, model.Identity{}, 0
	err = file.Read(func(state *checkpoint.State) {
		state.List("signature", &saved.Samples)
		if file.Version > 1 {
			registerSeries(state, &savedOrigin, &savedUpdates)
		}
	})
	switch {
	case err != nil:
		return err
	case id.Matches(saved):
		if err := s.resume(file); err != nil {
			return err
		}
	case savedUpdates > j.updates && origin.Matches(savedOrigin):
		s.note("%s holds a later solve of this series, and is kept for it: this solve neither resumes nor saves", j.Path)
		return nil
	case j.origin == nil:
		return checkpoint.ErrOtherProblem
	default:
		s.note("%s was saved after other updates than these, and is not used", j.Path)
	}
	j.owned = true
	return nil
}

func registerSeries(state *checkpoint.State, origin *model.Identity, updates *int) {
	state.Hash("series.fingerprint", &origin.Fingerprint)
	state.List("series.signature", &origin.Samples)
	state.Ints("series.updates", updates)
}

func (s *search) note(format string, args ...any) {
	s.finished.Notes = append(s.finished.Notes, fmt.Sprintf(format, args...))
}
