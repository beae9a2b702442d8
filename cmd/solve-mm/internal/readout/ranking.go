package readout

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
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
	_, offered := world.Locate(r.offered)
	scores, whole := vec.Gather(world, r.scores), ranking{most: r.most}
	for k, text := range gatherTexts(world, r.texts) {
		whole.offer(scores[k], func() string { return text })
	}
	return whole.texts, offered - len(whole.texts)
}

// gatherTexts returns those of all ranks, in their order. They travel as numbers: a length, then the bytes.
func gatherTexts(world *parallel.World, own []string) []string {
	if world.Size() == 1 {
		return own
	}
	var numbers []float64
	for _, text := range own {
		numbers = append(numbers, float64(len(text)))
		for _, b := range []byte(text) {
			numbers = append(numbers, float64(b))
		}
	}
	var texts []string
	for all := vec.Gather(world, numbers); len(all) > 0; {
		text := make([]byte, int(all[0]))
		for k := range text {
			text[k] = byte(all[1+k])
		}
		texts, all = append(texts, string(text)), all[1+len(text):]
	}
	return texts
}
