package paper

import (
	"context"
	"fmt"
	"time"

	"github.com/sparseopt/sparseopt/hiapem"
)

// An outcome is where a method ended, by its own account.
type outcome struct {
	point     hiapem.Point
	gradients int
	status    hiapem.Status
}

// capped reports whether a baseline must stop, which is an outcome and no error.
func capped(ctx context.Context) bool { return ctx.Err() != nil }

type method struct {
	name  string
	solve func(context.Context, *instance) (outcome, error)
}

var (
	fastMethod = library("fast", hiapem.Fast, hiapem.Parameters{})
	ipppMethod = method{"ippp", ippp}
	aippMethod = method{"qp-aipp", qpAIPP}
)

func (o *options) paperMethod(parameters hiapem.Parameters) method {
	parameters.ResidualStop = o.ialmStop == "residual"
	return library(fmt.Sprint("paper-", parameters.N0), hiapem.Paper, parameters)
}

// library forbids factorisations, which would do work that no gradient counts.
func library(name string, schedule hiapem.Method, parameters hiapem.Parameters) method {
	return method{name, func(ctx context.Context, in *instance) (outcome, error) {
		settings := hiapem.Settings{Method: schedule, Eps: eps, Threads: 1, MatrixFree: true, Start: hiapem.Point{X: in.start}, Parameters: parameters}
		if schedule == hiapem.Paper {
			settings.Parameters.Rho = in.rho
		}
		result, err := hiapem.Solve(ctx, in.Problem, &settings)
		if err != nil {
			return outcome{}, err
		}
		return outcome{result.Point, result.Gradients, result.Status}, nil
	}}
}

// A measurement is one cell of a table.
type measurement struct {
	figures
	status string
}

const (
	solved       = string(hiapem.Solved)
	cappedStatus = "capped"
)

// against returns the status beside a published cell. A run that was capped
// short of the published count says nothing about that count.
func (m measurement) against(published figures) string {
	if m.status == cappedStatus && m.gradients < published.gradients {
		return "undecided"
	}
	return m.status
}

// measure runs m until it ends or has spent limit, and judges its point by hiapem.Check.
func measure(ctx context.Context, m method, in *instance, limit time.Duration) (measurement, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	began := spent()
	go func() {
		// One thread spends no faster than the wall clock runs.
		for left := limit; left > 0; left = limit - (spent() - began) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(max(left, 5*time.Millisecond)):
			}
		}
		stop()
	}()
	end, err := m.solve(ctx, in)
	seconds := (spent() - began).Seconds()
	if err != nil {
		return measurement{}, err
	}
	kkt, err := in.check(end.point)
	cell := measurement{figures{kkt.Primal, kkt.Dual, seconds, end.gradients, end.gradients}, string(end.status)}
	switch {
	case end.status == hiapem.Interrupted || end.status == hiapem.TimeLimit:
		cell.status = cappedStatus
	case end.status == hiapem.Solved && !kkt.Satisfied():
		cell.status = "WRONG"
	}
	return cell, err
}
