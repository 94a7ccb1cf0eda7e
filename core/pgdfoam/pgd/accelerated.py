"""PGD with an update step and a localised test function. docs/method.md explains it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.foam.solver import Run
from pgdfoam.pgd.basis import Basis
from pgdfoam.pgd.boundary_data import BoundaryData, data_error
from pgdfoam.pgd.bursts import SNAPSHOTS, BurstLength
from pgdfoam.pgd.estimate import Estimator
from pgdfoam.pgd.expansion import Expansion, Progress
from pgdfoam.pgd.guard import investigate, mismatch
from pgdfoam.pgd.nodes import Grid
from pgdfoam.pgd.problem import Problem
from pgdfoam.pgd.solves import Solves

_COMPRESSION = 0.05  # the share of the tolerance that the final compression may use
_BYTES_FOR_MODES = 5e9
_ROUNDING = 1e-9  # a burst that moves the fields less has found them converged


def enrich(problem: Problem, solves: Solves, previous: Expansion | None) -> Iterator[Progress]:
    settings = problem.study.enrichment
    tolerance, data, length = settings.tolerance, BoundaryData(problem), BurstLength(problem.space.mesh)
    affordable = max(24, int(_BYTES_FOR_MODES / (25 * problem.space.size)))
    limit = min(settings.max_modes, affordable)
    start = previous or _boundary_modes(problem, solves, data, length)
    basis, estimator = Basis(problem, data, start, len(data) + limit), Estimator()
    del start, previous
    basis.update()
    estimator(basis)
    yield Progress(basis.expansion(), (1.0, 1.0), None)
    watch, estimate, status = _Watch(problem.dimensions), None, "running"
    while status == "running":
        if limit - basis.free < SNAPSHOTS * solves.jobs and estimate is not None:
            basis.drop_stale(min(0.1 * estimate, max(tolerance, 0.02 * estimate)))
            estimator.forget()
        nodes = basis.worst_nodes(solves.jobs)
        points, starts = basis.grid.nodes[nodes], basis.weights[nodes] @ basis.modes
        runs = solves.map(partial(_burst, basis, solves, length.iterations), zip(points, starts, strict=True))
        moved = max(
            problem.space.errors(start, run.state).max() for start, run in zip(starts, runs, strict=True)
        )
        for start, run in zip(starts, runs, strict=True):
            length.learn(run)
            for state in run.states[::-1][: limit - basis.free]:
                basis.add(state - start)
        before = basis.weights
        basis.update()
        changes = basis.metric.norms(basis.weights - before) / basis.metric.scales(basis.weights)
        estimate = estimator(basis)
        if moved < _ROUNDING:
            estimate = moved
        if estimate is not None:
            # What a burst moves was error, whatever our residual says.
            estimate = _with_interpolation(basis, max(estimate, 0.5 * moved), tolerance)
        message = ""
        if estimate is not None and estimate <= (1 - _COMPRESSION) * tolerance:
            status = "converged"
        elif basis.free >= limit and not _can_drop(basis, estimate, limit):
            status = "max_modes"
        elif watch.disagrees(basis, points[0], starts[0], runs[0]) or watch.stalls(basis):
            status, message = _diagnose(basis, solves, watch, length, points[0], runs[0].state)
        if status == "converged" and estimate is not None:
            expansion, estimate = (
                basis.expansion(_COMPRESSION * tolerance),
                estimate + _COMPRESSION * tolerance,
            )
        else:
            expansion = basis.expansion()
        amplitudes = float(changes[0].max()), float(changes[1].max())
        yield Progress(expansion, amplitudes, estimate, points[0], status, message)
        del expansion


def _boundary_modes(problem: Problem, solves: Solves, data: BoundaryData, length: BurstLength) -> Expansion:
    """Short runs at the pivots, far from converged. Their earlier iterates are the first free modes."""
    grid = Grid.of_degree(problem.dimensions, 4 if problem.dimensions == 1 else 3)
    points = data.pivots if len(data) else grid.nodes[1:2]
    state, ends, changes = problem.cold_state, [], []
    for point in points:
        conditions, bursts = problem.conditions(point), 1 if ends else 3
        run = solves.run(
            problem.impose(state, conditions), conditions, bursts * length.iterations, 2 * bursts
        )
        state = run.state
        ends.append(state)
        changes.append(run.states[-2] - state)
    weights = data.functions(grid.nodes) if len(data) else np.ones((len(grid), 1))
    changes = changes[: problem.study.enrichment.max_modes // 4]
    functions = grid.fit(np.pad(weights, ((0, 0), (0, len(changes)))))
    return Expansion(np.array([*ends, *changes]), functions, len(data))


def _burst(basis: Basis, solves: Solves, iterations: int, at: tuple[Floats, Floats]) -> Run:
    (point, start), problem = at, basis.problem
    conditions = basis.data.conditions_of(start, problem.viscosity(point), problem.force(point))
    return solves.run(start, conditions, iterations, SNAPSHOTS)


def _with_interpolation(basis: Basis, at_nodes: float, tolerance: float) -> float:
    """Refine the nodes until they add little to the error, and return the error between them too."""
    allowed = 0.25 * max(at_nodes, tolerance)
    while (between := basis.interpolation_error()) > allowed and basis.refine(0.1 * allowed):
        if at_nodes > tolerance:
            break
    if at_nodes + between <= tolerance:
        while (missed := data_error(basis.problem, basis.grid)) > allowed and basis.refine(0.0):
            between = basis.interpolation_error()
        between = max(between, missed)
    return at_nodes + between + basis.data.truncation


def _can_drop(basis: Basis, estimate: float | None, limit: int) -> bool:
    if estimate is None:
        return False
    return (
        len(basis.metric.compress(basis.weights, basis.fixed, 0.02 * estimate)[0]) - basis.fixed < 0.7 * limit
    )


class _Watch:
    """Notices an enrichment that has stopped gaining, or whose residual disagrees with the solver's."""

    def __init__(self, dimensions: int) -> None:
        self.patience = 8 + 6 * dimensions
        self.best, self.waited, self.strikes, self.alarms = np.inf, 0, 0, 0

    def stalls(self, basis: Basis) -> bool:
        residual = basis.residuals[1].max()
        self.best, self.waited = (residual, 0) if residual < 0.5 * self.best else (self.best, self.waited + 1)
        return self.waited > self.patience

    def disagrees(self, basis: Basis, point: Floats, start: Floats, run: Run) -> bool:
        before, after = (
            mismatch(basis.problem, basis.momentum, state, point) for state in (start, run.state)
        )
        theirs = run.momentum_residuals[-1] / (run.momentum_residuals[0] + 1e-300)
        self.strikes = self.strikes + 1 if after > 1e-7 and after > 5 * theirs * before else 0
        return self.strikes >= 3


def _diagnose(
    basis: Basis, solves: Solves, watch: _Watch, length: BurstLength, point: Floats, state: Floats
) -> tuple[str, str]:
    """Find out why there is no headway. Returns a status and its message."""
    problem, tolerance = basis.problem, basis.problem.study.enrichment.tolerance
    solution = investigate(problem, basis.momentum, solves, state, point, tolerance)
    if solution.uncertainty > tolerance:
        return "unsteady", (
            f"The solver finds no steady state at {problem.describe(point)}: the fields keep swinging by "
            f"{solution.uncertainty:.0e}. Narrow the range."
        )
    watch.waited = watch.strikes = 0
    watch.alarms += 1
    length.lengthen()
    return ("stalled", "") if watch.alarms > 2 else ("running", "")
