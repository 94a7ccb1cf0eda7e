"""A private copy of the user's case, with a mesh and plain dictionaries."""

import gzip
import re
import shutil
from pathlib import Path

from pgdfoam.errors import InputError
from pgdfoam.foam import dictionaries
from pgdfoam.foam.case import SOURCE_FILES, TRANSPORT_FILES, TURBULENCE_FILES
from pgdfoam.foam.controls import control_dict, run_to_the_end, steady_solution
from pgdfoam.foam.dictionaries import Dictionary
from pgdfoam.foam.process import Runner

DICTIONARIES = ("system/fvSchemes", "system/fvSolution", *TRANSPORT_FILES, *TURBULENCE_FILES, *SOURCE_FILES)
_STRESS = "div((nuEff*dev2(T(grad(U)))))"


def stage(source: Path, folder: Path, runner: Runner) -> list[str]:
    """Make `folder` a steady case that runs one iteration. Returns notices for the user."""
    _copy(source, folder)
    control = control_dict(_libraries(folder / "system/controlDict"), 1, 1)
    _write(folder / "system/controlDict", control)
    _make_mesh(source, folder, runner)
    for path in DICTIONARIES:
        if (folder / path).is_file():
            expanded = runner.utility("foamDictionary", "-expand", "-precision", "16", path, folder=folder)
            body = expanded[expanded.index("}", expanded.index("FoamFile")) + 1 :].strip()
            (folder / path).write_bytes(dictionaries.header(Path(path).name) + body.encode() + b"\n")
    return _make_steady(source, folder)


def _copy(source: Path, folder: Path) -> None:
    if not source.is_dir():
        raise InputError(f"{source}: there is no such folder. Point 'case' at an OpenFOAM case.")
    start = next((source / name for name in ("0", "0.orig", "0.org") if (source / name).is_dir()), None)
    if start is None or not (source / "system").is_dir() or not (source / "constant").is_dir():
        raise InputError(f"{source}: not an OpenFOAM case. It needs the folders system, constant and 0.")
    for original, name in ((source / "system", "system"), (source / "constant", "constant"), (start, "0")):
        shutil.copytree(original, folder / name, copy_function=shutil.copyfile)
    for packed in folder.rglob("*.gz"):
        if not packed.with_suffix("").exists():
            packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    for path in ("system/controlDict", "system/fvSchemes", "system/fvSolution", "0/U", "0/p"):
        if not (folder / path).is_file():
            raise InputError(f"{source / path}: is missing. An incompressible case needs it.")


def _libraries(control: Path) -> Dictionary:
    """The top-level `libs` entry. The user's function objects are left behind."""
    text = re.sub(rb"//[^\n]*|/\*.*?\*/", b"", control.read_bytes(), flags=re.S)
    removed = 1
    while removed:
        text, removed = re.subn(rb"\{[^{}]*\}", b"", text)
    entry = re.search(rb"\blibs\s*\([^)]*\)\s*;", text)
    return dictionaries.parse(entry[0]) if entry else {}


def _make_mesh(source: Path, folder: Path, runner: Runner) -> None:
    if not (folder / "constant/polyMesh/faces").exists():
        if not any((folder / place / "blockMeshDict").exists() for place in ("system", "constant/polyMesh")):
            raise InputError(f"{source}: has no mesh and no system/blockMeshDict. Make the mesh first.")
        runner.utility("blockMesh", folder=folder)
    runner.utility("foamFormatConvert", "-constant", "-noZero", folder=folder)


def _make_steady(source: Path, folder: Path) -> list[str]:
    notices = []
    schemes, solution = _read(folder / "system/fvSchemes"), _read(folder / "system/fvSolution")
    if "steadyState" not in dictionaries.words(schemes.get("ddtSchemes", {}).get("default")):
        notices.append("The case is transient. It is solved as steady, by SIMPLEC with a relaxation of 0.9.")
        controls = solution.get("PIMPLE", solution.get("PISO", {}))
        solution = steady_solution()
        solution["SIMPLE"]["nNonOrthogonalCorrectors"] = controls.get("nNonOrthogonalCorrectors", 0)
        schemes["ddtSchemes"] = {"default": "steadyState"}
        divergences = schemes.setdefault("divSchemes", {})
        for term, scheme in divergences.items():
            if term.startswith("div(phi,") and dictionaries.words(scheme)[0] == "Gauss":
                divergences[term] = ("bounded", *scheme)
        divergences.setdefault(_STRESS, ("Gauss", "linear"))
        _write(folder / "system/fvSchemes", schemes)
    solution.setdefault("SIMPLE", solution.pop("PIMPLE", {}))
    _write(folder / "system/fvSolution", run_to_the_end(solution))
    transport = next((folder / path for path in TRANSPORT_FILES if (folder / path).exists()), None)
    if transport is None:
        raise InputError(f"{source / TRANSPORT_FILES[-1]}: is missing. Add it, with the viscosity nu.")
    if not {"transportModel", "viscosityModel"} & (fluid := _read(transport)).keys():
        _write(transport, {"transportModel": "Newtonian", **fluid})
    if not any((folder / path).exists() for path in TURBULENCE_FILES):
        _write(folder / TURBULENCE_FILES[-1], {"simulationType": "laminar"})
    return notices


def _read(path: Path) -> Dictionary:
    return dictionaries.parse(path.read_bytes())


def _write(path: Path, entries: Dictionary) -> None:
    path.write_bytes(dictionaries.serialise(path.name, entries))
