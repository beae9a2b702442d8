package derivative_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/solver/derivative"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"gonum.org/v1/gonum/floats"
)

// A term is a function of one variable, with its derivative. Its size is drawn from [0, 1).
type term func(x, size float64) (value, slope float64)

func wave(x, _ float64) (value, slope float64) { return math.Sin(x) + x*x, math.Cos(x) + 2*x }

func single(v float64) float64 { return float64(float32(v)) }

// awkwardTerms have right derivatives that differences confirm badly or not at all.
var awkwardTerms = map[string]term{
	"noise": func(x, size float64) (float64, float64) {
		value, slope := wave(x, 0)
		return value + math.Pow(10, -2-12*size)*random.Uniform(math.Float64bits(x), 0), slope
	},
	"ripples": func(x, size float64) (float64, float64) {
		value, slope := wave(x, 0)
		return value + 1e-7*math.Sin(x*math.Pow(10, 4+6*size)), slope
	},
	"few decimals": func(x, size float64) (float64, float64) {
		value, slope := wave(x, 0)
		unit := math.Pow(10, -math.Round(4+6*size))
		return unit * math.Round(value/unit), slope
	},
	"single precision": func(x, _ float64) (float64, float64) {
		value, slope := wave(single(x), 0)
		return single(value), single(slope)
	},
	"a constant that cancels": func(x, size float64) (float64, float64) {
		value, slope := wave(x, 0)
		constant := math.Pow(10, 11*size)
		return (value + constant) - constant + x, slope + 1
	},
	"a forward difference": func(x, _ float64) (float64, float64) {
		value, _ := wave(x, 0)
		ahead, _ := wave(x+1e-7, 0)
		return value, (ahead - value) / 1e-7
	},
	"steep": func(x, size float64) (float64, float64) {
		rate := math.Pow(10, 10*size)
		return math.Sin(rate * x), rate * math.Cos(rate*x)
	},
	"a sharp valley": func(x, size float64) (float64, float64) {
		value := math.Hypot(x-1, math.Pow(10, -12*size))
		return value, (x - 1) / value
	},
	"a squared hinge": func(x, _ float64) (float64, float64) { return max(x-1, 0) * max(x-1, 0), 2 * max(x-1, 0) },
	"a hinge":         func(x, _ float64) (float64, float64) { return max(x-1, 0), max(math.Copysign(1, x-1), 0) },
	"a cusp in the slope": func(x, size float64) (float64, float64) {
		return math.Pow(math.Abs(x-1), 1+size), math.Copysign((1+size)*math.Pow(math.Abs(x-1), size), x-1)
	},
	"entropy":   func(x, _ float64) (float64, float64) { return x * math.Log(x), math.Log(x) + 1 },
	"a root":    func(x, _ float64) (float64, float64) { return -math.Sqrt(x), -0.5 / math.Sqrt(x) },
	"a barrier": func(x, _ float64) (float64, float64) { return -math.Log(x), -1 / x },
}

// sumOf returns an evaluator of the sum of the terms, which fails the test outside the bounds.
func sumOf(t *testing.T, f term, size float64, box prox.Box) *model.Evaluator {
	t.Helper()
	m, err := model.New(model.Spec{N: len(box.Lower), Prox: box, Function: func(grad, x []float64) (sum float64) {
		for j, v := range x {
			if !(v >= box.Lower[j] && v <= box.Upper[j]) {
				t.Fatalf("called at %v, outside [%v, %v]", v, box.Lower[j], box.Upper[j])
			}
			value, slope := f(v, size)
			sum += value
			grad[j] = slope
		}
		return sum
	}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return model.NewEvaluator(m, nil)
}

// awkwardPoint lies on bounds, beside them, at the terms' kinks and in narrow boxes.
func awkwardPoint(rng *rand.Rand) (x []float64, box prox.Box) {
	for range 1 + rng.IntN(1+rng.IntN(30)) {
		tiny := math.Pow(10, -17*rng.Float64())
		v := []float64{0, tiny, 1, 1 + tiny, 3 * rng.Float64()}[rng.IntN(5)]
		upper := []float64{v, v + tiny, 10, math.Inf(1)}[rng.IntN(4)]
		x, box.Lower, box.Upper = append(x, v), append(box.Lower, 0), append(box.Upper, upper)
	}
	return x, box
}

func TestARightGradientIsNeverRefused(t *testing.T) {
	for name, f := range awkwardTerms {
		rng := rand.New(rand.NewPCG(1, 2))
		for range 2000 {
			x, box := awkwardPoint(rng)
			size := rng.Float64()
			if name == "ripples" || name == "a constant that cancels" {
				// In a box that is narrower than the noise, these gradients are wrong.
				floats.AddConst(1, box.Upper)
			}
			if err := derivative.CheckAnswer(sumOf(t, f, size, box), x, nil, 1e-6); err != nil {
				t.Errorf("%s of size %v, at %v below %v: %v", name, size, x, box.Upper, err)
				break
			}
		}
	}
}

func TestAnErrorIsFoundInAnAwkwardFunction(t *testing.T) {
	box := prox.Box{Lower: make([]float64, 4), Upper: []float64{9, 9, 9, 9}}
	for name, f := range awkwardTerms {
		shifted := func(x, size float64) (float64, float64) {
			value, slope := f(x, size)
			if x > 2 {
				slope += 20
			}
			return value, slope
		}
		if err := derivative.CheckAnswer(sumOf(t, shifted, 0.5, box), []float64{0, 1.5, 2.5, 0.3}, nil, 1e-6); err == nil && name != "steep" {
			t.Errorf("%s passes", name)
		}
	}
}

func TestTheToleranceDecidesOnSmallErrorsInFewCalls(t *testing.T) {
	box := prox.Box{Lower: []float64{-9, -9}, Upper: []float64{9, 9}}
	for _, tc := range []struct {
		off, tol float64
		refused  bool
	}{{0, 1e-12, false}, {1e-6, 1e-6, false}, {1e-3, 1e-6, true}, {1e-3, 1e-2, false}} {
		e := sumOf(t, func(x, _ float64) (float64, float64) { return x * x / 2, x + tc.off*max(x, 0) }, 0, box)
		err := derivative.CheckAnswer(e, []float64{1, -1}, nil, tc.tol)
		if (err != nil) != tc.refused || err == nil && e.Gradients > 3 {
			t.Errorf("%+v: %v after %d calls", tc, err, e.Gradients)
		}
	}
}
