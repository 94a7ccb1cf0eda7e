"""The accelerated method's error estimate."""

from dataclasses import dataclass

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.model import Polynomial
from pgdfoam.pgd.basis import Basis

_FALL = 4.0  # how far the residual must have fallen since the model that we compare with
_SAFETY = 2.0


@dataclass(frozen=True)
class _Earlier:
    functions: Polynomial
    residual: float


class Estimator:
    """Calibrates the residual against the error, on this very case.

    An earlier model's distance from the present one is, near enough, its error. That error has since shrunk as
    the residual has. A model that merely stands still gets no estimate, because its residual does not fall.
    """

    def __init__(self) -> None:
        self._history: list[_Earlier] = []
        self._error_per_residual: float | None = None

    def forget(self) -> None:
        """The modes have been mixed, so earlier weights mean nothing. The calibration still holds."""
        self._history.clear()

    def __call__(self, basis: Basis) -> float | None:
        """Take in the model after an update, and estimate its worst error at the nodes."""
        residual, grid = float(basis.residuals[1].max()), basis.grid

        def distance(earlier: _Earlier) -> float:
            weights: Floats = earlier.functions(grid.nodes)
            weights = np.pad(weights, ((0, 0), (0, basis.weights.shape[1] - weights.shape[1])))
            weights[:, : basis.fixed] = basis.weights[:, : basis.fixed]
            return float(basis.metric.errors(weights - basis.weights, basis.weights).max())

        fallen = [item for item in self._history[:-1] if item.residual > _FALL * residual]
        if fallen:
            self._error_per_residual = max(
                distance(item) / (item.residual - residual) for item in fallen[-2:]
            )
        self._history.append(_Earlier(grid.fit(basis.weights), residual))
        return None if self._error_per_residual is None else _SAFETY * self._error_per_residual * residual
