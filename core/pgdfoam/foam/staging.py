"""A private copy of the user's case, with a mesh and plain dictionaries."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

from pgdfoam.errors import InputError, SolverError
from pgdfoam.foam import dictionaries
from pgdfoam.foam.case import SOURCE_FILES, TRANSPORT_FILES, TURBULENCE_FILES
from pgdfoam.foam.controls import control_dict, make_steady
from pgdfoam.foam.copying import Copier, find
from pgdfoam.foam.entries import Entries, find_header, read_entries, without_comments, write_entries
from pgdfoam.foam.meshing import has_mesh, make_mesh
from pgdfoam.foam.physics import OLD_RAS_FILE, POROSITY_FILE, check_kind, translate
from pgdfoam.foam.process import Runner
from pgdfoam.foam.timeless import hold_still

_NUMERICS = ("system/fvSchemes", "system/fvSolution")
DICTIONARIES = (*_NUMERICS, *TRANSPORT_FILES, *TURBULENCE_FILES, *SOURCE_FILES)
_READ = (*DICTIONARIES, POROSITY_FILE, OLD_RAS_FILE)
_SURFACES = ("triSurface", "geometry", "extendedFeatureEdgeMesh")
_STEERING = re.compile(rb"\btype\s+(timeActivatedFileUpdate|limitFields|setFlow|coded)\s*;")


def stage(source: Path, folder: Path, runner: Runner) -> list[str]:
    """Make `folder` a steady case that runs one iteration. Returns notices for the user."""
    if not source.is_dir():
        raise InputError(f"{source}: there is no such folder. Point 'case' at an OpenFOAM case.")
    if not (source / "system").is_dir() or not (source / "constant").is_dir():
        raise InputError(f"{source}: not an OpenFOAM case. It needs the folders system, constant and 0.")
    copier = Copier(source, folder)
    copier.tree(source / "system", "system")
    _require(source, folder, "system/controlDict", *_NUMERICS)
    application, notices = _replace_control_dict(folder)
    start = _start_folder(source, notices)
    notices += check_kind(source, start, application)
    copier.tree(source / "constant", "constant", leave=_SURFACES if has_mesh(source / "constant") else ())
    _copy_fields(start, folder, copier)
    settings = {path: _read(source, folder, path, runner) for path in _READ if _is_there(source, path)}
    notices += translate(settings, source, application, runner.install.foundation)
    for path in SOURCE_FILES:
        sources = settings.get(path, {})
        for name, entry in sources.get("options", sources).items():
            notices += hold_still(entry, f"{path}, '{name}'") if isinstance(entry, dict) else []
    notices += _write(settings, source, folder)
    notices += _keep_last_boundary_data(folder)
    make_mesh(source, folder, copier, runner)
    _require(source, folder, "0/U", "0/p")
    return notices


def _require(source: Path, folder: Path, *paths: str) -> None:
    for path in paths:
        if not (folder / path).is_file():
            raise InputError(f"{source / path}: is missing. An incompressible case needs it.")


def _is_there(source: Path, path: str) -> bool:
    if not find(source / path) and ((source / path).exists() or (source / path).is_symlink()):
        raise InputError(f"{source / path}: is a broken link, or no ordinary file. Restore it or remove it.")
    return find(source / path) is not None


def _times(folder: Path) -> list[Path]:
    times = [path for path in folder.glob("*") if re.fullmatch(r"\d+\.?\d*(e[-+]?\d+)?", path.name)]
    return sorted((path for path in times if path.is_dir()), key=lambda path: float(path.name))


def _start_folder(source: Path, notices: list[str]) -> Path:
    """Time 0 as OpenFOAM would find it, else its template, else the earliest result."""
    times = _times(source)
    later = [path for path in times if float(path.name)]
    candidates = [*times[: len(times) - len(later)], source / "0.orig", source / "0.org", *later]
    start = next((path for path in candidates if find(path / "U") or find(path / "U.orig")), source / "0")
    if start in later:
        notices.append(f"The case has no time 0, so its conditions are those of time {start.name}.")
    if meshes := [path.name for path in later if has_mesh(path) and path != start]:
        notices.append(
            f"The mesh in {meshes[-1]}/polyMesh is not used. Move it to constant if it is the one."
        )
    return start


def _copy_fields(start: Path, folder: Path, copier: Copier) -> None:
    if not start.is_dir():
        return
    copier.tree(start, "0", leave=("uniform", "phi", "polyMesh"))
    if (start / "polyMesh").is_dir():
        copier.tree(start / "polyMesh", "constant/polyMesh")
    for template in (folder / "0").glob("*.orig"):
        if not template.with_suffix("").exists():
            template.rename(template.with_suffix(""))


def _replace_control_dict(folder: Path) -> tuple[str, list[str]]:
    """Keep only the top-level `libs`. Returns the solver that the case names, and notices."""
    path = folder / "system/controlDict"
    text = without_comments(path.read_bytes())
    steering = _STEERING.search(text)
    removed = 1
    while removed:
        text, removed = re.subn(rb"\{[^{}]*\}", b"", text)
    libraries = re.search(rb"\blibs\s*\([^)]*\)\s*;", text)
    names = dict(re.findall(rb'\b(application|solver)\s+"?(\w+)', text))
    control = control_dict(dictionaries.parse(libraries[0]) if libraries else {}, 1, 1)
    path.write_bytes(dictionaries.serialise(path.name, control))
    if (folder / "system/functions").is_file():  # openfoam.org runs these too
        (folder / "system/functions").unlink()
    notices = (
        [f"Function objects are not run, so the {steering[1].decode()} one has no effect."]
        if steering
        else []
    )
    return (names.get(b"solver") or names.get(b"application") or b"").decode(), notices


def _read(source: Path, folder: Path, path: str, runner: Runner) -> Entries:
    text = without_comments((folder / path).read_bytes())
    if b"#" in text or b"$" in text:
        text = without_comments(_expanded(folder, path, runner).encode())
    try:
        entries = read_entries(text)
    except ValueError as error:
        raise InputError(f"{source / path}: cannot be read: {error}. Mend its syntax.") from None
    entries.pop("FoamFile", None)
    return _tidied(entries)


def _expanded(folder: Path, path: str, runner: Runner) -> str:
    """OpenFOAM's own expansion. The option for its precision is spelt in two ways, or is absent."""
    target = folder / path
    text = target.read_bytes()
    if not find_header(without_comments(text)):
        target.write_bytes(dictionaries.header(target.name) + text)
    output = None
    if runner.install.foundation:
        with suppress(SolverError):
            output = runner.utility("foamDictionary", "-expand", "-writePrecision", "16", path, folder=folder)
    precision = () if runner.install.foundation else ("-precision", "16")
    output = output or runner.utility("foamDictionary", "-expand", *precision, path, folder=folder)
    return output[output.index("FoamFile") :]


def _tidied(entries: Entries) -> Entries:
    return {
        key: _tidied(value) if isinstance(value, dict) else value.strip() for key, value in entries.items()
    }


def _write(settings: dict[str, Entries], source: Path, folder: Path) -> list[str]:
    texts, parsed = {}, {}
    for path, entries in settings.items():
        texts[path] = b"".join([dictionaries.header(Path(path).name), *write_entries(entries)])
        try:
            parsed[path] = dictionaries.parse(texts[path])
        except ValueError as error:
            raise InputError(f"{source / path}: cannot be read. Mend its syntax: {error}") from None
    try:
        notices = make_steady(*(parsed[path] for path in _NUMERICS))
        texts |= {path: dictionaries.serialise(Path(path).name, parsed[path]) for path in _NUMERICS}
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"{source / 'system'}: an entry of fvSchemes or fvSolution has the wrong form ({error}). "
            "Look for a missing semicolon or brace."
        ) from None
    for path in _READ:
        (folder / path).unlink(missing_ok=True)
    for path, text in texts.items():
        (folder / path).write_bytes(text)
    return notices


def _keep_last_boundary_data(folder: Path) -> list[str]:
    notices = []
    for patch in sorted(folder.glob("constant/boundaryData/*")):
        if times := _times(patch):
            for earlier in times[:-1]:
                shutil.rmtree(earlier)
            times[-1].rename(patch / "0")
        if len(times) > 1:
            notices.append(f"constant/boundaryData/{patch.name} is held at its last time, {times[-1].name}.")
    return notices
