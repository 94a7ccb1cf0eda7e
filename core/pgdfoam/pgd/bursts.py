"""How long a burst of SIMPLE iterations is."""

import numpy as np

from pgdfoam.foam.solver import Run
from pgdfoam.model import Mesh

SNAPSHOTS = 2  # iterates of each burst that become modes
_WANTED_FALL = np.log(1.4)  # of the solver's residual, over the second half of a burst


class BurstLength:
    """Long enough to damp the errors that SIMPLE damps quickly. The update step removes the slow ones."""

    def __init__(self, mesh: Mesh) -> None:
        across = mesh.n_cells ** (1 / 3 if mesh.flat_axis is None else 1 / 2)
        self._shortest = max(16.0, 0.5 * across)
        self._length = self._shortest
        self._rates: list[float] = []

    @property
    def iterations(self) -> int:
        return round(self._length)

    def learn(self, run: Run) -> None:
        """Follow the rate at which the residual fell late in the last few bursts."""
        levels = np.log(run.residuals[len(run.residuals) // 2 :] + 1e-300)
        self._rates.append(-np.polyfit(np.arange(len(levels)), levels, 1)[0])
        wanted = 2 * _WANTED_FALL / max(float(np.mean(self._rates[-4:])), 1e-9)
        self._length = max(self._shortest, float(np.clip(wanted, 0.8 * self._length, 1.3 * self._length)))
        self._length = min(self._length, 16 * self._shortest)

    def lengthen(self) -> None:
        """For an enrichment that makes no headway."""
        self._shortest = self._length = 2 * self._length
