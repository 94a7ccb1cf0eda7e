"""Boundary conditions: which ones the operators cover, and the face values that they imply."""

from typing import TYPE_CHECKING

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.fv.geometry import Geometry, dot

if TYPE_CHECKING:
    from pgdfoam.foam.case import Case

# Their values do not depend on the flow, so the solver's first iteration has evaluated them for good.
FIXED_VELOCITY = (
    "fixedValue",
    "noSlip",
    "uniformFixedValue",
    "flowRateInletVelocity",
    "surfaceNormalFixedValue",
    "rotatingWallVelocity",
    "movingWallVelocity",
    "translatingWallVelocity",
    "cylindricalInletVelocity",
    "uniformNormalFixedValue",
)
FIXED_PRESSURE = ("fixedValue", "uniformFixedValue")
MIRRORS = ("slip", "symmetry", "symmetryPlane")
SWITCHING = ("inletOutlet", "pressureInletOutletVelocity")
_FOLLOWING = ("zeroGradient", *MIRRORS, "wedge", "cyclic")
COVERED = {
    "U": (*FIXED_VELOCITY, *_FOLLOWING, *SWITCHING),
    "p": (*FIXED_PRESSURE, *_FOLLOWING, "fixedFluxPressure"),
}
_PRESSURE_KEYS = {
    **dict.fromkeys(FIXED_PRESSURE, "value"),
    **dict.fromkeys(("totalPressure", "uniformTotalPressure"), "p0"),
    "freestreamPressure": "freestreamValue",
    "fixedMean": "meanValue",
    "outletInlet": "outletValue",
}


class Boundary:
    def __init__(self, case: "Case", geometry: Geometry) -> None:
        self.case, self.geometry, self.mesh = case, geometry, case.mesh
        self.patches = {patch.name: patch for patch in case.mesh.patches if patch.name in case.mesh.rows}

    def with_condition(self, field: str, *conditions: str) -> list[str]:
        """The patches, with faces, on which a field has one of these conditions."""
        file = self.case.fields[field]
        return [
            name for name, patch in self.patches.items() if patch.size and file.condition(name) in conditions
        ]

    def own_values(self, field: str, patch: str, key: str = "value") -> Floats:
        """What the case itself prescribes; zero if it has no such entry."""
        file = self.case.fields[field]
        entries = file.patches[patch]
        if key not in entries and file.condition(patch) == "surfaceNormalFixedValue":
            speeds = self._scalars(field, patch, "refValue") * float(entries.get("ramp", b"1").split()[-1])
            return speeds[:, None] * self.geometry.boundary_normals[self.mesh.rows[patch]]
        zero = b"uniform (0 0 0)" if field == "U" else b"uniform 0"
        return file.decode(entries.get(key, zero), self.patches[patch].size)

    def _scalars(self, field: str, patch: str, key: str) -> Floats:
        file = self.case.fields[field]
        entry = file.patches[patch][key].removeprefix(b"constant")
        return file.decode(entry, self.patches[patch].size, "scalar")

    def pressure_levels(self) -> list[float]:
        """The mean of each pressure, static or total, that a patch prescribes."""
        return [
            float(self._scalars("p", patch, key).mean())
            for condition, key in _PRESSURE_KEYS.items()
            for patch in self.with_condition("p", condition)
        ]

    def implied(self, field: str, patch: str, cells: Floats) -> Floats:
        """Face values of a condition that writes none."""
        geometry, rows = self.geometry, self.mesh.rows[patch]
        behind, condition = cells[geometry.boundary_cells[rows]], self.case.fields[field].condition(patch)
        if not len(behind):
            return behind
        if condition in FIXED_VELOCITY:
            return self.own_values(field, patch)
        if condition == "fixedGradient":
            return (
                behind + (self.own_values(field, patch, "gradient").T * geometry.boundary_distances[rows]).T
            )
        if condition == "cyclic" and self.is_translation(patch):
            across = self.mesh.rows[self.patches[patch].partner]
            near, far = geometry.boundary_distances[rows], geometry.boundary_distances[across]
            return (behind.T * far + cells[geometry.boundary_cells[across]].T * near).T / (
                (near + far) if behind.ndim == 1 else (near + far)[:, None]
            )
        if behind.shape[1:] != (3,):
            return behind
        if condition == "wedge":
            return behind @ self.wedge_rotation(patch).T
        normals = geometry.boundary_normals[rows]
        sliding = behind - normals * dot(normals, behind)[:, None]
        if condition == "partialSlip":
            grip = self._scalars(field, patch, "valueFraction")[:, None]
            return grip * self.own_values(field, patch, "refValue") + (1 - grip) * sliding
        if condition == "fixedNormalSlip":
            return sliding + normals * dot(normals, self.own_values(field, patch, "fixedValue"))[:, None]
        return sliding if condition in MIRRORS else behind

    def is_translation(self, patch: str) -> bool:
        """Whether a cyclic pair is parallel, so that vectors cross it unturned."""
        normals, rows = self.geometry.boundary_normals, self.mesh.rows
        return bool(np.allclose(normals[rows[patch]], -normals[rows[self.patches[patch].partner]], atol=1e-4))

    def wedge_rotation(self, patch: str) -> Floats:
        """Turns a vector from the wedge's mid-plane, a coordinate plane, to this side."""
        normal = self.geometry.boundary_normals[self.mesh.rows[patch]].mean(axis=0)
        normal /= np.linalg.norm(normal)
        middle = np.sign(normal) * (np.abs(normal) > 0.5)
        turn = np.outer(normal, middle) - np.outer(middle, normal)
        return np.eye(3) + turn + turn @ turn / (1 + middle @ normal)

    def switched(self, patch: str, cells: Floats, flux: Floats) -> Floats:
        """The velocity on a patch whose condition depends on the direction of the flow."""
        rows = self.mesh.rows[patch]
        behind, normals = cells[self.geometry.boundary_cells[rows]], self.geometry.boundary_normals[rows]
        if self.case.fields["U"].condition(patch) == "inletOutlet":
            entering = self.own_values("U", patch, "inletValue")
        else:
            along = self.own_values("U", patch, "tangentialVelocity")
            entering = along + normals * dot(normals, behind - along)[:, None]
        return np.where(flux[:, None] < 0, entering, behind)
