"""Running the solver to its steady state, judged by how the fields move and not by residuals alone."""

from dataclasses import dataclass

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.foam.writing import Conditions
from pgdfoam.pgd.solves import Solves

REFERENCE_RESIDUAL = 1e-8
MAX_ITERATIONS = 100_000
_FIRST_STRETCH = 48
_PATIENCE = 1000  # iterations before a run may be called stuck
_SNAPSHOTS = 4


@dataclass(frozen=True)
class Solution:
    state: Floats
    uncertainty: float  # the relative error of U or p that is left, or how far they keep swinging
    residual: float
    iterations: int


def converge(solves: Solves, start: Floats, conditions: Conditions, accuracy: float) -> Solution:
    """Iterate until the error left is below `accuracy`, the residual below 1e-8, or nothing is gained."""
    space, state, levels = solves.space, start, np.empty(0)
    while True:
        stretch = int(max(_FIRST_STRETCH, min(solves.decay, 500), 0.35 * len(levels)))
        run = solves.run(state, conditions, stretch, _SNAPSHOTS, REFERENCE_RESIDUAL)
        path, state = [state, *run.states], run.state
        levels = np.append(levels, np.log(run.residuals + 1e-300))
        residual = float(run.residuals[-1])
        if residual < REFERENCE_RESIDUAL or len(path) <= _SNAPSHOTS:
            return Solution(state, 0.0, residual, len(levels))

        def reach(first: int, last: int, path: list[Floats] = path) -> float:
            return max(space.errors(path[at], path[last]).max() for at in range(first, last)) + 1e-300

        early, late, half = reach(0, 2), reach(2, 4), len(run.residuals) / 2
        # Fast errors hide slow ones, so never trust a decay that is faster than one seen before.
        ratio = max(min(late / early, 0.97), np.exp(-half / solves.decay) if solves.decay else 0.0, 0.5)
        left = late * ratio / (1 - ratio)
        if left < accuracy:
            if late < 0.8 * early:
                solves.decay = max(solves.decay, half / np.log(early / late))
            return Solution(state, left, residual, len(levels))
        travelled = sum(reach(at, at + 1) for at in range(_SNAPSHOTS))
        drifting = space.errors(path[0], state).max() > 0.9 * travelled
        if len(levels) > MAX_ITERATIONS or (_stuck(levels) and (not drifting or late > 0.02)):
            swing = left if drifting else reach(0, 4)
            return Solution(run.states.mean(axis=0), swing, residual, len(levels))


def _stuck(levels: Floats) -> bool:
    """Whether the residual, given as logarithms, has stopped falling over the last half of the run."""
    if len(levels) < _PATIENCE:
        return False
    *_, before, recent = np.array_split(levels, 3)
    return bool(recent.mean() > before.mean() - 0.15)
