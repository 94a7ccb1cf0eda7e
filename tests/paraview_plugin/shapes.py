"""A small mesh with every kind of cell, for the tests of both the project's VTK and ParaView's."""

import numpy as np

from pgdfoam.model import Mesh, Patch

VOLUMES = [1, 1, 1 / 3, 1 / 2, 1 / 6, 1, 1 / 6]


def prism(outline):
    low, high = ([(x, y, z) for x, y in outline] for z in (0, 1))
    return [low[::-1], high, *([low[k - 1], low[k], high[k], high[k - 1]] for k in range(len(low)))]


def cone(base, apex):
    return [base[::-1], *([base[k - 1], base[k], apex] for k in range(len(base)))]


def mixed_mesh():
    a, b, c, d = (5, 0, 2), (6, 0, 2), (5, 1, 2), (5, 0, 3)
    cells = [
        prism([(0, 0), (1, 0), (1, 1), (0, 1)]),
        prism([(1, 0), (1.5, 0), (2, 0), (2, 1), (1, 1)]),
        cone([(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)], (0.5, 0.5, 2)),
        prism([(2, 0), (3, 0), (2, 1)]),
        cone([(2, 0, 1), (3, 0, 1), (2, 1, 1)], (2, 0, 2)),
        prism([(-1, 0), (0, 0), (0, 1), (-1, 1)]),
        # A tetrahedron with extra points on two edges.
        [[a, c, b, (5.5, 0, 2)], [a, (5.5, 0, 2), b, d], [b, c, (5, 0.5, 2.5), d], [a, d, (5, 0.5, 2.5), c]],
    ]
    points = sorted({point for cell in cells for face in cell for point in face})
    faces = {}
    for number, cell in enumerate(cells):
        for face in cell:
            faces.setdefault(frozenset(face), (face, []))[1].append(number)
    groups = [[], [], []]
    for face, users in faces.values():
        groups[0 if len(users) == 2 else 1 if any(point[2] for point in face) else 2].append((face, users))
    inner, walls, floor = groups
    ordered = inner + walls + floor
    return Mesh(
        points=np.array(points, float),
        face_offsets=np.cumsum([0, *(len(face) for face, _ in ordered)]),
        face_points=np.array([points.index(point) for face, _ in ordered for point in face]),
        owner=np.array([users[0] for _, users in ordered]),
        neighbour=np.array([users[1] for _, users in inner]),
        patches=(
            Patch("walls", "wall", len(inner), len(walls)),
            Patch("floor", "wall", len(inner) + len(walls), len(floor)),
        ),
    )


def enclosed_volumes(grid):
    """By Gauss's theorem over the faces that VTK gives, so a cell that is inside out comes out negative."""
    volumes = np.zeros(grid.GetNumberOfCells())
    for number in range(len(volumes)):
        cell = grid.GetCell(number)
        for side in range(cell.GetNumberOfFaces()):
            face = cell.GetFace(side)
            corners = np.array([grid.GetPoint(face.GetPointId(k)) for k in range(face.GetNumberOfPoints())])
            volumes[number] += np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0) @ corners[0] / 6
    return volumes
