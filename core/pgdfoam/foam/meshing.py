"""The mesh of the private copy: the user's own, their decomposed one put together, or blockMesh's."""

import re
from pathlib import Path

from pgdfoam.errors import InputError
from pgdfoam.foam.copying import Copier, find, read_bytes
from pgdfoam.foam.mesh_files import ARRAY_FILES, is_binary
from pgdfoam.foam.process import Runner

# After any of these, blockMesh's mesh is not the case's.
_FURTHER_STEPS = (
    *("snappyHexMesh", "extrudeMesh", "createPatch", "createBaffles", "mirrorMesh", "refineMesh"),
    *("refineHexMesh", "refineWallLayer", "subsetMesh", "stitchMesh", "mergeMeshes", "transformPoints"),
)


def has_mesh(folder: Path) -> bool:
    return find(folder / "polyMesh/faces") is not None


def make_mesh(source: Path, folder: Path, copier: Copier, runner: Runner) -> None:
    """Leave a binary mesh in `folder`. Where it is reconstructed, so are the fields of time 0."""
    mesh, first = folder / "constant/polyMesh", source / "processor0"
    recipe = any((folder / place / "blockMeshDict").exists() for place in ("system", "constant/polyMesh"))
    further = _further_step(source) if recipe and not has_mesh(mesh.parent) else None
    whole = has_mesh(mesh.parent) or (recipe and not further)
    # A mesher that ran in parallel leaves no addressing, and `constant` then holds only its starting point.
    if has_mesh(first / "constant") and not (
        whole and (folder / "0/U").exists() and find(first / "constant/polyMesh/cellProcAddressing")
    ):
        _reconstruct(source, folder, copier, runner)
    elif any(source.glob("processors[0-9]*")) and not has_mesh(mesh.parent) and not whole:
        raise InputError(f"{source}: is decomposed and collated. Run reconstructParMesh -constant first.")
    elif has_mesh(mesh.parent):
        for name in (*ARRAY_FILES, "boundary"):
            if not (mesh / name).exists():
                raise InputError(f"{source}/constant/polyMesh/{name}: is missing. Make the mesh again.")
    elif not recipe:
        raise InputError(f"{source}: has no mesh and no system/blockMeshDict. Make the mesh first.")
    elif further:
        raise InputError(f"{source}: has no mesh, and needs {further} after blockMesh. Make the mesh first.")
    else:
        runner.utility("blockMesh", folder=folder)
        if (folder / "system/topoSetDict").exists():
            runner.utility("topoSet", folder=folder)
    if not all(is_binary(mesh / name) for name in ARRAY_FILES):
        runner.utility("foamFormatConvert", "-constant", "-noZero", folder=folder)


def _further_step(source: Path) -> str | None:
    scripts = b"\n".join(read_bytes(path) for path in source.glob("All*") if path.is_file())
    words = set(re.findall(r"\w+", re.sub(r"#.*", "", scripts.decode(errors="replace"))))
    return next(
        (step for step in _FURTHER_STEPS if step in words or find(source / f"system/{step}Dict")), None
    )


def _reconstruct(source: Path, folder: Path, copier: Copier, runner: Runner) -> None:
    with_fields = find(source / "processor0/0/U") is not None
    for part in source.glob("processor[0-9]*"):
        for name in ("constant", "0")[: 1 + with_fields]:
            copier.tree(part / name, f"{part.name}/{name}", leave=("uniform", "phi"))
    for stale in (folder / "constant/polyMesh").glob("*"):
        if stale.is_file():
            stale.unlink()
    runner.utility("reconstructParMesh", "-constant", folder=folder)
    if with_fields:
        runner.utility("reconstructPar", "-withZero", folder=folder)
