"""Whether the solver stays with the model's flow. The update also finds steady flows that are unstable."""

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.foam.solver import Run
from pgdfoam.pgd.converge import Solution, converge
from pgdfoam.pgd.problem import Problem
from pgdfoam.pgd.solves import Solves

_SUSPECT = 0.85  # a burst's last residual over its middle one
_SHORTEST, _STRETCHES = 48, 30


def no_steady_state(problem: Problem, point: Floats, solution: Solution) -> str:
    return (
        f"The solver finds no steady state at {problem.describe(point)}: the fields keep swinging "
        f"by {solution.uncertainty:.0e}. Narrow the range, or loosen the tolerance."
    )


class Stability:
    """Remembers where the solver's residual would not fall, and lets the solver run on there at the end."""

    def __init__(self, problem: Problem, solves: Solves) -> None:
        self._problem, self._solves = problem, solves
        self._tolerance = problem.study.enrichment.tolerance
        self._bursts: list[tuple[float, Floats]] = []

    def take_in(self, point: Floats, run: Run) -> None:
        residuals = run.momentum_residuals
        self._bursts.append((float(residuals[-1] / (residuals[len(residuals) // 2] + 1e-300)), point))

    def suspect(self) -> Floats | None:
        """Only the later bursts count: far from the solution, residuals rise on any flow."""
        growth, point = max(self._bursts[len(self._bursts) // 2 :], key=lambda burst: burst[0])
        return point if growth > _SUSPECT else None

    def judge(self, point: Floats, state: Floats, iterations: int) -> tuple[str, str]:
        """The status and message of a model that is otherwise converged, and has this state at the point."""
        problem, conditions = self._problem, self._problem.conditions(point)
        reached, earlier = problem.impose(state, conditions), -np.inf
        for _ in range(_STRETCHES):
            run = self._solves.run(reached, conditions, max(iterations, _SHORTEST))
            reached, levels = run.state, np.log(run.momentum_residuals + 1e-300)
            first, second = (half.mean() for half in np.array_split(levels, 2))
            if problem.space.errors(state, reached).max() > 2 * self._tolerance:
                return self._follow(point, state, reached)
            if second < first < earlier:
                break
            earlier = second
        return "converged", ""

    def _follow(self, point: Floats, state: Floats, reached: Floats) -> tuple[str, str]:
        problem = self._problem
        solution = converge(self._solves, reached, problem.conditions(point), 0.1 * self._tolerance)
        if solution.uncertainty > self._tolerance:
            return "unsteady", no_steady_state(problem, point, solution)
        if (distance := problem.space.errors(state, solution.state).max()) <= self._tolerance:
            return "converged", ""
        return "stalled", (
            f"Not converged: at {problem.describe(point)} the solver leaves the model's flow for a steady "
            f'one that differs by {distance:.0e}. Narrow the range, or try method = "sampled".'
        )
