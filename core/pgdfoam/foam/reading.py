"""Reading the user's case. OpenFOAM itself reads it, in a copy, and writes it back in one plain form."""

import re
from pathlib import Path

import numpy as np

from pgdfoam.errors import DivergenceError, InputError, SolverError
from pgdfoam.foam.case import Case
from pgdfoam.foam.field_file import COMPONENTS, FieldFile
from pgdfoam.foam.mesh_files import read_mesh
from pgdfoam.foam.process import Runner, scratch_folder
from pgdfoam.foam.staging import DICTIONARIES, stage

_MESH_EXTRAS = ("boundary", "cellZones", "faceZones", "pointZones")


def read_case(source: Path, runner: Runner) -> Case:
    """Read a case without touching it. One iteration of the solver evaluates its boundary conditions."""
    with scratch_folder() as folder:
        try:
            notices = stage(source, folder, runner)
            log = runner.run(runner.install.solver, folder, Path(runner.install.solver[0]).name)
        except DivergenceError as error:
            raise DivergenceError(f"{source}: {error} Check that the case runs on its own.") from None
        except SolverError as error:
            raise InputError(f"{source}: {error}\nMend the case so that it runs on its own.") from None
        written = {
            path.name: FieldFile.parse(path.read_bytes())
            for path in sorted((folder / "1").iterdir())
            if path.name in ("phi", "nu") or (path.is_file() and (folder / "0" / path.name).exists())
        }
        solved = ("U", "p", *(name for name in written if name not in ("U", "p", "phi")))
        paths = ["system/controlDict", *DICTIONARIES, *(f"constant/polyMesh/{name}" for name in _MESH_EXTRAS)]
        files = {path: (folder / path).read_bytes() for path in paths if (folder / path).is_file()}
        files |= {f"0/{name}": _conditions_only(written[name]).serialise(name) for name in solved}
        version = re.search(r"^Build\s*:\s*(.*)$", log, re.M)
        mesh = read_mesh(folder / "constant/polyMesh")
        return Case(str(source), mesh, files, solved, written, notices, version[1].strip() if version else "")


def _conditions_only(field: FieldFile) -> FieldFile:
    components = COMPONENTS[field.rank]
    return field.replace(field.encode(np.zeros((1, components) if components > 1 else 1)), field.patches)
