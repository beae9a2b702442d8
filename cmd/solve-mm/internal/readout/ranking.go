package readout

import (
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

// A ranking keeps the texts of the few highest scores. Of equal ones, the earlier wins.
type ranking struct {
	most    int
	scores  []float64
	texts   []string
	offered int
}

// offer calls text only for a score that is kept.
func (r *ranking) offer(score float64, text func() string) {
	r.offered++
	at := len(r.scores)
	for at > 0 && r.scores[at-1] < score {
		at--
	}
	if at < r.most {
		keep := min(len(r.scores)+1, r.most)
		r.scores, r.texts = slices.Insert(r.scores, at, score)[:keep], slices.Insert(r.texts, at, text())[:keep]
	}
}

// merge returns the best texts of all ranks, and the number of the others. It is collective.
func (r *ranking) merge(world *parallel.World) (texts []string, others int) {
	if world.Size() == 1 {
		return r.texts, r.offered - len(r.texts)
	}
	// The texts are few and short, so they travel as numbers: a score, a length, the bytes.
	var own []float64
	for k, text := range r.texts {
		own = append(own, r.scores[k], float64(len(text)))
		for _, b := range []byte(text) {
			own = append(own, float64(b))
		}
	}
	offset, total := world.Locate(len(own))
	_, offered := world.Locate(r.offered)
	all := make([]float64, total)
	copy(all[offset:], own)
	world.Reduce(all, nil)
	whole := ranking{most: r.most}
	for len(all) > 0 {
		text := make([]byte, int(all[1]))
		for k := range text {
			text[k] = byte(all[2+k])
		}
		whole.offer(all[0], func() string { return string(text) })
		all = all[2+len(text):]
	}
	return whole.texts, offered - len(whole.texts)
}
