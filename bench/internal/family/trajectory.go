package family

import "slices"

// Unit masses stand in a line between two walls, joined by unit springs.
const (
	masses            = 4
	states, forces    = 2 * masses, 2 // positions and then speeds; on the outer masses
	timeStep, damping = 0.02, 0.1
)

// trajectory makes the masses track a target that jumps now and then. They start
// at rest. The variables are the states of every step, and then the forces.
func (g *generator) trajectory() *Problem {
	const (
		speedWeight, forceWeight = 0.01, 0.01 // beside 1 for a position
		stateLimit, forceLimit   = 0.9, 0.5
		stepsPerTarget           = 500
	)
	steps := g.n / (states + forces)
	g.n = steps * (states + forces)
	weights := slices.Repeat(held(masses, []float64{1, speedWeight}), steps)
	targets, c := g.uniform(steps/stepsPerTarget+1, -1, 1), make([]float64, g.n)
	for k, weight := range weights {
		c[k] = -weight * targets[k/states/stepsPerTarget]
	}
	return within(slices.Concat(constant(states*steps, stateLimit), constant(forces*steps, forceLimit)), &Problem{
		Objective: Quadratic{Q: g.diagonal(weights, constant(forces*steps, forceWeight)), C: c},
		A:         g.matrix(states*steps, eulerSteps(steps)), B: constant(states*steps, 0),
	})
}

// eulerSteps returns the equations of motion, by the explicit Euler method.
func eulerSteps(steps int) *entries {
	var a entries
	a.addIdentity(states*steps, 1)
	for step := range steps {
		position, speed, force := states*step, states*step+masses, states*steps+forces*step
		a.add(speed, force, -timeStep)
		a.add(speed+masses-1, force+1, -timeStep)
		if step == 0 {
			continue
		}
		for k := range masses {
			a.add(position+k, position+k-states, -1)
			a.add(position+k, speed+k-states, -timeStep)
			a.add(speed+k, speed+k-states, damping*timeStep-1)
		}
		gridOf(masses, 1).laplacian(func(i, j int, stiffness float64) { a.add(speed+i, position+j-states, timeStep*stiffness) })
	}
	return &a
}
