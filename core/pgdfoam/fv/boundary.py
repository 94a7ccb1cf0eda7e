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
)
FIXED_PRESSURE = ("fixedValue", "uniformFixedValue")
MIRRORS = ("slip", "symmetry", "symmetryPlane")
SWITCHING = ("inletOutlet", "pressureInletOutletVelocity")
_FOLLOWING = ("zeroGradient", *MIRRORS, "wedge", "cyclic")
COVERED = {"U": (*FIXED_VELOCITY, *_FOLLOWING, *SWITCHING), "p": (*FIXED_PRESSURE, *_FOLLOWING)}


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
        zero = b"uniform (0 0 0)" if field == "U" else b"uniform 0"
        return file.decode(file.patches[patch].get(key, zero), self.patches[patch].size)

    def implied(self, condition: str, patch: str, cells: Floats) -> Floats:
        """Face values of a condition that writes none."""
        geometry, rows = self.geometry, self.mesh.rows[patch]
        behind = cells[geometry.boundary_cells[rows]]
        if condition == "noSlip":
            return np.zeros_like(behind)
        if condition == "cyclic" and self.is_translation(patch):
            across = self.mesh.rows[self.patches[patch].partner]
            near, far = geometry.boundary_distances[rows], geometry.boundary_distances[across]
            return (behind.T * far + cells[geometry.boundary_cells[across]].T * near).T / (
                (near + far) if behind.ndim == 1 else (near + far)[:, None]
            )
        if behind.shape[1:] != (3,) or not len(behind):
            return behind
        if condition in MIRRORS:
            normals = geometry.boundary_normals[rows]
            return behind - normals * dot(normals, behind)[:, None]
        return behind @ self.wedge_rotation(patch).T if condition == "wedge" else behind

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
