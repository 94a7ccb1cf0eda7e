"""What a case offers a study, and a first study drafted from it."""

from dataclasses import dataclass
from pathlib import Path

import tomlkit

from pgdfoam.errors import InputError
from pgdfoam.foam.install import find_install
from pgdfoam.foam.process import Runner
from pgdfoam.foam.reading import read_case
from pgdfoam.foam.state import Space
from pgdfoam.foam.writing import FREESTREAM
from pgdfoam.fv.boundary import FIXED_VELOCITY
from pgdfoam.fv.coverage import uncovered
from pgdfoam.fv.geometry import length
from pgdfoam.model import Mesh


@dataclass(frozen=True)
class Survey:
    mesh: Mesh
    velocity_types: dict[str, str]  # each patch's condition in 0/U
    speeds: dict[str, float]  # the mean prescribed speed; 0 where there is none
    viscosity: float | None
    inlets: list[str]  # the largest flow first; likewise the outlets
    outlets: list[str]
    notices: list[str]
    uncovered: list[str]  # what calls for the sampled method
    turbulent: bool
    has_force: bool  # whether the force on a wall can be measured


def survey_case(case: Path) -> Survey:
    space = Space(read_case(case, Runner(find_install())))
    state, boundary = space.from_files(space.case.initial), space.boundary
    prescribed = boundary.with_condition("U", *FIXED_VELOCITY, *FREESTREAM)
    speeds = dict.fromkeys(space.mesh.rows, 0.0)
    speeds |= {patch: float(length(space.patch(state, "U", patch)).mean()) for patch in prescribed}
    rotating = "constant/MRFProperties" in space.case.files
    for name, patch in boundary.patches.items():
        if rotating and patch.type == "wall":  # the zone sets these, so a study cannot
            speeds[name] = 0.0
    flows = {
        name: float(space.patch(state, "phi", name).sum())
        for name, patch in boundary.patches.items()
        if patch.type == "patch" and space.case.fields["U"].condition(name) not in FREESTREAM
    }
    least = 1e-6 * max(map(abs, flows.values()), default=0.0)
    return Survey(
        mesh=space.mesh,
        velocity_types={
            patch.name: space.case.fields["U"].condition(patch.name) for patch in space.mesh.patches
        },
        speeds=speeds,
        viscosity=space.case.viscosity,
        inlets=sorted((name for name in flows if flows[name] < -least), key=flows.__getitem__),
        outlets=sorted((name for name in flows if flows[name] > least), key=flows.__getitem__, reverse=True),
        notices=space.case.notices,
        uncovered=uncovered(space),
        turbulent=space.case.stress_model[0] == "RAS",
        has_force=space.case.has_viscous_stress,
    )


def draft_study(survey: Survey, case: str = ".") -> str:
    """A commented study that builds as it stands."""

    def text(value: str) -> str:
        return tomlkit.string(value).as_string()

    moving = [patch for patch, speed in survey.speeds.items() if speed]
    lines = [f"case = {text(case)}   # relative to this file; never modified", "", "[parameters]"]
    viscosity = ""
    if survey.viscosity:
        viscosity = f'nu = {{ min = {survey.viscosity!r}, max = {2 * survey.viscosity!r}, unit = "m^2/s" }}'
    if moving:
        lines += ['speed = { min = 0.5, max = 1.0, label = "Speed factor" }   # also: unit, scale = "log"']
        if survey.viscosity:
            lines += [f"# {viscosity}", "", "# [flow]", '# viscosity = "nu"']
        for patch in moving:
            lines += [
                "",
                f"[velocity.{tomlkit.key(patch).as_string()}]"
                f"   # the case has {survey.speeds[patch]:.3g} m/s here",
                'scale = "speed"   # or: value = ["speed", "0", "0"], or: normal = "-speed"',
            ]
    elif survey.viscosity:
        lines += [viscosity, "", "[flow]", 'viscosity = "nu"']
    else:
        raise InputError(f"{case}: has no moving patch and no single viscosity. Write pgd.toml by hand.")
    walls = [patch.name for patch in survey.mesh.patches if patch.type == "wall" and patch.size]
    if survey.inlets and survey.outlets:
        lines += ["", "[quantities.pressure_drop]", 'type = "pressure_drop"']
        lines += [f"inlet = {text(survey.inlets[0])}", f"outlet = {text(survey.outlets[0])}"]
    elif walls and survey.has_force:
        axis = int(survey.mesh.flat_axis == 0)
        patches = ", ".join(map(text, [wall for wall in walls if wall in moving] or walls))
        lines += [
            "",
            f"[quantities.force_{'xyz'[axis]}]",
            'type = "force"',
            f"patches = [{patches}]",
            f"direction = {[int(at == axis) for at in range(3)]}",
        ]
    lines += [
        "",
        "[enrichment]",
        *(
            f"# The case has {' '.join(item.split())}, so auto means sampled."
            for item in survey.uncovered[:1]
        ),
        'method = "auto"   # accelerated where the case allows it, else sampled',
        f"tolerance = {'1e-2' if survey.turbulent else '1e-3'}   # relative L2 error of U and p",
    ]
    return "\n".join(lines) + "\n"
