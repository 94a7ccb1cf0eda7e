"""Reading and writing `constant/polyMesh`, in binary."""

from pathlib import Path
from typing import Any

import numpy as np
from foamlib import FoamFile
from numpy.typing import NDArray

from pgdfoam.foam.dictionaries import header
from pgdfoam.model import Mesh, Patch

ARRAY_FILES = ("points", "faces", "owner", "neighbour")


def read_list(path: Path) -> Any:
    """The content of a file that holds a list and no keys."""
    return FoamFile(path)[None]


def read_mesh(folder: Path) -> Mesh:
    """Read a mesh that `foamFormatConvert` has written in binary."""
    offsets, labels = read_list(folder / "faces")
    patches = tuple(
        Patch(name, entry["type"], entry["startFace"], entry["nFaces"], entry.get("neighbourPatch", ""))
        for name, entry in read_list(folder / "boundary")
    )
    return Mesh(
        points=np.array(read_list(folder / "points"), dtype=float),
        face_offsets=np.array(offsets, dtype=np.int32),
        face_points=np.array(labels, dtype=np.int32),
        owner=np.array(read_list(folder / "owner"), dtype=np.int32),
        neighbour=np.array(read_list(folder / "neighbour"), dtype=np.int32),
        patches=patches,
    )


def write_mesh(mesh: Mesh, folder: Path) -> None:
    """Write the arrays. The `boundary` file travels with the case's dictionaries."""
    contents: dict[str, tuple[str, list[NDArray[Any]]]] = {
        "points": ("vectorField", [mesh.points]),
        "faces": ("faceCompactList", [mesh.face_offsets, mesh.face_points]),
        "owner": ("labelList", [mesh.owner]),
        "neighbour": ("labelList", [mesh.neighbour]),
    }
    for name, (kind, arrays) in contents.items():
        with (folder / name).open("wb") as file:
            file.write(header(name, kind, binary=True))
            for array in arrays:
                raw = array.astype("<f8" if name == "points" else "<i4", copy=False).tobytes()
                file.write(b"%d\n(%s)\n" % (len(array), raw) if len(array) else b"0\n")
