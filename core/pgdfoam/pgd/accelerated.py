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
_BYTES_FOR_MODES = 4.5e9
_WORKING_MODES = 44  # the update costs their cube, so stale ones are dropped here unless more are needed
_KEPT = 0.01
_ROUNDING = 1e-9  # a burst that moves the fields less has found them converged


def enrich(problem: Problem, solves: Solves, previous: Expansion | None) -> Iterator[Progress]:
    settings, space = problem.study.enrichment, problem.space
    tolerance, data, length = (
        settings.tolerance,
        BoundaryData(problem),
        BurstLength(space.mesh, problem.dimensions),
    )
    limit = min(settings.max_modes, max(24, int(_BYTES_FOR_MODES / (25 * space.size))))
    basis = Basis(
        problem, data, previous or _boundary_modes(problem, solves, data, length), len(data) + limit
    )
    estimator, watch = Estimator(basis), _Watch(problem.dimensions)
    basis.update()
    estimate, status, amplitudes, working = estimator(), "running", np.ones(2), min(limit, _WORKING_MODES)
    yield Progress(basis.expansion(), (1.0, 1.0), None)
    while status == "running":
        nodes = basis.worst_nodes(solves.jobs)
        points, starts = basis.grid.nodes[nodes], basis.weights[nodes] @ basis.modes
        runs = solves.map(partial(_burst, basis, solves, length.iterations), zip(points, starts, strict=True))
        moved = max(space.errors(start, run.state).max() for start, run in zip(starts, runs, strict=True))
        for start, run in zip(starts, runs, strict=True):
            for state in run.states[::-1][: max(0, limit - basis.free)]:
                basis.add(state - start)
        before = basis.weights
        basis.update(passes=2 if amplitudes.max() > 0.03 else 1)
        amplitudes = (basis.metric.norms(basis.weights - before) / basis.metric.scales(basis.weights)).max(
            axis=1
        )
        estimate, message = estimator(), ""
        early, late = (
            space.norms(step)[0] for step in np.diff([starts[0], *runs[0].states], axis=0)[[0, -1]]
        )
        length.learn(estimator.residuals, late / (early + 1e-300))
        if moved < _ROUNDING:
            estimate = moved
        if estimate is not None:
            # What a burst moves was error, whatever our residual says.
            estimate = _with_interpolation(basis, max(estimate, 0.5 * moved), tolerance)
        if estimate is not None and estimate <= (1 - _COMPRESSION) * tolerance:
            status, estimate = "converged", estimate + _COMPRESSION * tolerance
        elif watch.disagrees(basis, points[0], starts[0], runs[0]) or watch.stalls(basis):
            status, message = _diagnose(basis, solves, watch, length, points[0], runs[0].state)
        if status == "running" and basis.free + SNAPSHOTS * solves.jobs > working:
            needed = basis.needed(_KEPT * min(estimate or amplitudes.max(), 0.1))
            working = min(limit, max(working, 2 * needed + 10))
            if needed > 0.75 * limit or limit < 4 * SNAPSHOTS:
                status = "max_modes" if basis.free >= limit else status
            elif basis.free + SNAPSHOTS * solves.jobs > working:
                estimator.drop_stale(max(needed, round(0.6 * working)))
        accuracy = _COMPRESSION * tolerance if status == "converged" else None
        yield Progress(
            basis.expansion(accuracy), tuple(amplitudes.tolist()), estimate, points[0], status, message
        )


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
    allowed = 0.2 * max(at_nodes, tolerance)
    if at_nodes > tolerance:
        if (between := basis.last_terms()) > 2 * allowed:
            basis.refine(0.3 * allowed)
        return at_nodes + min(between, allowed)
    while (between := basis.interpolation_error()) > allowed and basis.refine(0.1 * allowed):
        pass
    if at_nodes + between <= tolerance:
        while (missed := data_error(basis.problem, basis.grid)) > allowed and basis.refine(0.0):
            between = basis.interpolation_error()
        between = max(between, missed)
    return at_nodes + between + basis.data.truncation


class _Watch:
    """Notices an enrichment that has stopped gaining, or whose residual disagrees with the solver's."""

    def __init__(self, dimensions: int) -> None:
        self.patience = 8 + 6 * dimensions
        self.best, self.waited, self.strikes, self.alarms = np.inf, 0, 0, 0

    def stalls(self, basis: Basis) -> bool:
        residual = basis.residuals.max()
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
    length.lengthen(2)
    return ("stalled", "") if watch.alarms > 2 else ("running", "")
