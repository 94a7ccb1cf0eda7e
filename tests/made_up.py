"""Models of random numbers, for testing what does not depend on the physics."""

from dataclasses import replace
from itertools import product

import numpy as np

from paraview_plugin.shapes import mixed_mesh
from pgdfoam.model import Field, Model, Polynomial, Quantity, Record, Step, Verification
from pgdfoam.study import Parameter

RANGES = (
    Parameter("jet", -0.1, 1.0),
    Parameter("nu", 1e-3, 1e-1, "m^2/s", scale="log"),
    Parameter("tilt", 2.0, 3.0),
    Parameter("swirl", -5.0, 5.0),
)


def made_up_model(parameters=1, modes=3, mesh=None, name=None):
    """The default mesh has every kind of cell. `name` goes wherever a user's text can."""
    random = np.random.default_rng(0)
    mesh, ranges = mesh or mixed_mesh(), RANGES[:parameters]
    if name:
        mesh = replace(mesh, patches=(replace(mesh.patches[0], name=f"{name} patch"), *mesh.patches[1:]))
        ranges = (replace(ranges[0], name=f"{name} parameter", label=name, unit=name), *ranges[1:])
    degrees = np.array([each for each in product(range(5), repeat=parameters) if sum(each) < 5])
    rows, quantity = len(mesh.boundary_faces), f"{name} quantity" if name else "drag"
    middle = {item.name: float(item.from_coordinate(0.0)) for item in ranges}

    def field(unit, *components):
        return Field(unit, *(random.normal(size=(modes, size, *components)) for size in (mesh.n_cells, rows)))

    return Model(
        parameters=ranges,
        mesh=mesh,
        fields={"U": field("m/s", 3), "p": field(name or "m^2/s^2"), "nut": field("m^2/s")},
        flux=random.normal(size=(modes, mesh.n_internal + rows)),
        functions=Polynomial(degrees, random.normal(size=(len(degrees), modes))),
        mode_kinds=("computed",) * modes,
        quantities={quantity: Quantity(name or "N", Polynomial(degrees, random.normal(size=len(degrees))))},
        record=Record(
            "sampled",
            1e-3,
            status="stopped",
            message="Made up.",
            notices=[name or "A notice."],
            history=[Step(modes, 0.1, 0.2, None, 10, 1.0, middle)],
            verifications=[Verification(middle, 0.5, 0.25, {quantity: 1.0}, {quantity: 0.1}, 1e-8, True, 9)],
        ),
        study_text=f"# {name}",
        study_file="pgd.toml",
        fingerprint="",
        case_files={"system/controlDict": b"application simpleFoam;"},
        restart={"nodes": random.normal(size=(2, 2))},
    )
