"""The run-time guard: our residual must fall as the solver's does, or the operators miss something."""

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.errors import PgdfoamError
from pgdfoam.foam.solver import Run
from pgdfoam.fv.momentum import Momentum
from pgdfoam.pgd.basis import Basis
from pgdfoam.pgd.converge import Solution, converge
from pgdfoam.pgd.problem import Problem
from pgdfoam.pgd.solves import Solves
from pgdfoam.pgd.stability import no_steady_state


class UnmodelledError(PgdfoamError):
    """simpleFoam solves other equations than our operators describe."""

    exit_status = 2


def mismatch(problem: Problem, momentum: Momentum, state: Floats, point: Floats) -> float:
    """Our residual, relative to the largest term of the equation."""
    terms, viscosity, force = momentum.terms(state), problem.viscosity(point), problem.force(point)
    parts = [terms.convection(), -viscosity * terms.stress(), terms.pressure_force()]
    parts += [] if force is None else [-momentum.volumes * force]
    return float(np.linalg.norm(sum(parts)) / (max(np.linalg.norm(part) for part in parts) + 1e-300))


def investigate(
    problem: Problem, momentum: Momentum, solves: Solves, state: Floats, point: Floats, tolerance: float
) -> Solution:
    """Converge the solver at a point. Raises `UnmodelledError` if our residual does not vanish there."""
    conditions = problem.conditions(point)
    solution = converge(solves, problem.impose(state, conditions), conditions, 1e-3 * tolerance)
    left = mismatch(problem, momentum, solution.state, point)
    if solution.residual < 1e-5 and left > max(1e-5, 1e3 * solution.residual, 1e2 * solution.uncertainty):
        raise UnmodelledError(
            f"{problem.case.name}: at {problem.describe(point)} the solver converges, but our residual stays "
            f"at {left:.0e}: the case holds something that the operators do not model. "
            'Use method = "sampled".'
        )
    return solution


class Watch:
    """Notices an enrichment that has stopped gaining, or whose residual disagrees with the solver's."""

    def __init__(self, basis: Basis, solves: Solves) -> None:
        self._basis, self._problem, self._solves = basis, basis.problem, solves
        self._patience = 8 + 6 * basis.problem.dimensions  # steps for the residual to halve
        self._best, self._waited, self._strikes, self._alarms = np.inf, 0, 0, 0
        self._suspect: tuple[Floats, Floats, Run] | None = None

    def is_alarmed(self, point: Floats, start: Floats, run: Run) -> bool:
        """Take in a burst and the update after it. The burst counts from the next call on."""
        self.catch_up()
        residual = self._basis.residuals.max()
        self._waited += 1
        if residual < 0.5 * self._best:
            self._best, self._waited = residual, 0
        if self._waited:
            self._suspect = point, start, run
        return self._strikes >= 3 or self._waited > self._patience

    def catch_up(self) -> None:
        """Compare the residuals over the last burst, which is best done while the next one runs."""
        if self._suspect:
            (point, start, run), self._suspect = self._suspect, None
            problem, momentum = self._problem, self._basis.momentum
            before, after = (mismatch(problem, momentum, state, point) for state in (start, run.state))
            theirs = run.momentum_residuals[-1] / (run.momentum_residuals[0] + 1e-300)
            self._strikes = self._strikes + 1 if after > max(1e-7, 5 * theirs * before) else 0

    def diagnose(self, point: Floats, state: Floats) -> tuple[str, str]:
        """Find out why there is no headway. Returns a status and its message."""
        problem, basis = self._problem, self._basis
        tolerance = problem.study.enrichment.tolerance
        solution = investigate(problem, basis.momentum, self._solves, state, point, tolerance)
        if solution.uncertainty > tolerance:
            return "unsteady", no_steady_state(problem, point, solution)
        self._waited = self._strikes = 0
        self._alarms += 1
        return ("stalled", "") if self._alarms > 2 else ("running", "")
