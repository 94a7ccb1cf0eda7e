"""Small cases for the tests, and the command line as a child process."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from pgdfoam.examples import copy_example

_COARSE = {"s_bend": 0.5, "lid_cavity": 0.375, "cavity_jets": 0.5}
_CHANNEL_MESH = """
vertices ((0 0 0) (1 0 0) (2 0 0) (4 0 0) (0 1 0) (1 1 0) (2 1 0) (4 1 0)
          (0 0 .1) (1 0 .1) (2 0 .1) (4 0 .1) (0 1 .1) (1 1 .1) (2 1 .1) (4 1 .1));
blocks (hex (0 1 5 4 8 9 13 12) (6 10 1) simpleGrading (1 1 1)
        hex (1 2 6 5 9 10 14 13) (6 10 1) simpleGrading (1 1 1)
        hex (2 3 7 6 10 11 15 14) (12 10 1) simpleGrading (1 1 1));
defaultPatch { name sides; type empty; }
boundary (inlet { type patch; faces ((0 8 12 4)); }
          outlet { type patch; faces ((3 7 15 11)); }
          jet { type patch; faces ((1 2 10 9)); }
          walls { type wall; faces ((0 1 9 8) (2 3 11 10) (4 12 13 5) (5 13 14 6) (6 14 15 7)); });
"""
_CHANNEL_STUDY = """\
[parameters]
jet = { min = 0.0, max = 1.0, unit = "m/s" }

[velocity.jet]
normal = "-jet * sin(pi * (x - 1))^2"

[quantities.pressure_drop]
type = "pressure_drop"
inlet = "inlet"
outlet = "outlet"
"""


def write_foam(path, body, kind="dictionary"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{body}\n")


def write_fields(case, velocity, pressure):
    """Write 0/U and 0/p from each patch's entries, such as {"walls": "type noSlip;"}."""
    for name, kind, head, patches in (
        ("U", "volVectorField", "dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);", velocity),
        ("p", "volScalarField", "dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;", pressure),
    ):
        entries = "\n".join(f"    {patch} {{ {text} }}" for patch, text in patches.items())
        write_foam(case / "0" / name, f"{head}\nboundaryField\n{{\n{entries}\n}}", kind)


def edit(path, old, new):
    text = path.read_text()
    assert old in text, f"{path} has no {old!r}"
    path.write_text(text.replace(old, new))


def coarse_example(name, folder):
    """A copy of an example in the new or empty `folder`, on a coarse mesh. Returns its study."""
    if folder.exists():
        folder.rmdir()
    return copy_example(name, folder, _COARSE.get(name, 0.5))


def channel(folder):
    """A 2D channel of 240 cells at Re 20, with a jet in its floor. Returns its study."""
    study = coarse_example("cavity_jets", Path(folder))
    case = study.parent
    (case / "README.md").unlink()
    write_foam(case / "system/blockMeshDict", _CHANNEL_MESH)
    edit(case / "constant/transportProperties", "nu 0.01", "nu 0.05")
    edit(case / "system/fvSolution", "U 0.95", "U 0.9")
    free, empty = "type zeroGradient;", "type empty;"
    write_fields(
        case,
        {
            "inlet": "type fixedValue; value uniform (1 0 0);",
            "outlet": free,
            "jet": "type fixedValue; value uniform (0 0 0);",
            "walls": "type noSlip;",
            "sides": empty,
        },
        {
            "inlet": free,
            "outlet": "type fixedValue; value uniform 0;",
            "jet": free,
            "walls": free,
            "sides": empty,
        },
    )
    study.write_text(_CHANNEL_STUDY)
    return study


def two_parameter_channel(folder):
    study = channel(folder)
    viscosity = 'nu = { min = 0.03, max = 0.1, unit = "m^2/s", scale = "log" }\n\n[flow]\nviscosity = "nu"\n'
    edit(study, "\n[velocity.jet]", f"{viscosity}\n[velocity.jet]")
    return study


def bluff_body(folder, lowest_viscosity):
    """A unit square in a stream, a little off its middle. Returns a study of the viscosity."""
    study = channel(folder)
    xs, ys, across, up = (-3, -0.5, 0.5, 9), (-2.4, -0.5, 0.5, 2.6), (7, 5, 26), (8, 5, 8)

    def corners(*places):
        return f"({' '.join(str(i + 4 * j + 16 * k) for i, j, k in places)})"

    def side(first, last):
        return corners((*first, 0), (*last, 0), (*last, 1), (*first, 1))

    ring = ((0, 0), (1, 0), (1, 1), (0, 1))
    blocks = [
        f"hex {corners(*((i + a, j + b, k) for k in (0, 1) for a, b in ring))} ({across[i]} {up[j]} 1) "
        "simpleGrading (1 1 1)"
        for i in range(3)
        for j in range(3)
        if (i, j) != (1, 1)
    ]
    faces = {
        "inlet": [side((0, j), (0, j + 1)) for j in range(3)],
        "outlet": [side((3, j), (3, j + 1)) for j in range(3)],
        "jet": [side((i, j), (i + 1, j)) for i in range(3) for j in (0, 3)],
        "walls": [side(np.add(ring[at - 1], 1), np.add(ring[at], 1)) for at in range(4)],
    }
    write_foam(
        study.parent / "system/blockMeshDict",
        f"vertices ({' '.join(f'({x} {y} {z})' for z in (0, 1) for y in ys for x in xs)});\n"
        f"blocks ({' '.join(blocks)});\ndefaultPatch {{ name sides; type empty; }}\nboundary ("
        + " ".join(f"{name} {{ type patch; faces ({' '.join(items)}); }}" for name, items in faces.items())
        + ");",
    )
    edit(study.parent / "0/U", "type fixedValue; value uniform (0 0 0);", "type slip;")
    edit(
        study.parent / "system/fvSchemes", "div(phi,U) Gauss linear", "div(phi,U) bounded Gauss LUST grad(U)"
    )
    edit(study.parent / "system/fvSolution", "U 0.9", "U 0.7")
    viscosity = f'nu = {{ min = {lowest_viscosity}, max = 0.2, scale = "log" }}'
    study.write_text(f'[parameters]\n{viscosity}\n[flow]\nviscosity = "nu"\n')
    return study


def command(*words):
    return [sys.executable, "-m", "pgdfoam", *map(str, words)]


def run(*words, cwd=None, env=None):
    """Run the command line. Whatever it is given, it must not end in a traceback."""
    result = subprocess.run(
        command(*words), capture_output=True, text=True, cwd=cwd, env={**os.environ, **(env or {})}
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result
