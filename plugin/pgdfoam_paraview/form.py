"""The enrichment source's set-up: its widgets, and the study that they describe."""

import json
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from pgdfoam.errors import InputError
from pgdfoam.study import METHODS, Classic, Enrichment, StudyError, study_from_text
from pgdfoam.study.schema import CRITERIA
from pgdfoam_paraview import widgets as w
from pgdfoam_paraview.properties import NONE, SLOTS

CASE, STUDY = 0, 1
DRIVES = (
    "Patch speed",
    "Jet through a patch",
    "Viscosity",
    "Force along X",
    "Force along Y",
    "Force along Z",
)
_SPEED, _JET, _VISCOSITY, _FORCE = 0, 1, 2, 3
QUANTITIES = ("Pressure drop", "Total pressure loss", "Force on a patch", "None")
FORCE = 2
METHOD_CHOICES = ("default", *METHODS)
PATCH_LISTS = (*(f"Patch{slot}" for slot in SLOTS), "Inlet", "Outlet", "ForcePatch")

# The paper's own tolerances: each widget's label and its key in the study.
_CLASSIC = {
    item.name.title().replace("_", " "): item.name for item in fields(Classic) if item.name != "criterion"
}


def widgets() -> w.Xml:
    start = w.choice("Start From", "A case, described below, or a study file.", ["Case", "Study"])
    case = w.folder("Case", "The folder of an OpenFOAM case for simpleFoam. It is never modified.")
    study = w.file("Study", "A pgd.toml.", "toml", "Studies")
    count = w.slider("Number Of Parameters", "How many things vary.", 1, (SLOTS[0], SLOTS[-1]))
    slots = [item for slot in SLOTS for item in w.when("NumberOfParameters", SLOTS[slot - 1 :], _slot(slot))]
    describing = w.when("StartFrom", [CASE], case + count + slots + _quantity())
    return w.group("Set-up", start, w.when("StartFrom", [STUDY], study), describing, _accuracy())


def _slot(slot: int) -> w.Xml:
    drives = w.choice(
        f"Drives {slot}",
        "Patch speed is a factor on the case's own velocity there. A jet is a speed along the outward normal "
        "in m/s, so suction is positive. Viscosity is kinematic, and a force is per unit mass.",
        DRIVES,
    )
    patch = w.when(f"Drives{slot}", [_SPEED, _JET], w.listed(f"Patch {slot}", "The patch that it drives."))
    limits = w.entry(f"Range {slot}", "The lowest and the highest value.", 0.5, 1.5)
    profile = w.entry(f"Profile {slot}", "An expression in x, y and z that multiplies the parameter.", "1")
    profile = w.when(f"Drives{slot}", set(range(len(DRIVES))) - {_VISCOSITY}, profile)
    logarithmic = w.checkbox(f"Logarithmic {slot}", "For a range that spans decades.")
    return drives + patch + limits + w.shown("advanced", profile + logarithmic)


def _quantity() -> w.Xml:
    ends = w.listed("Inlet", "Where the flow enters.") + w.listed("Outlet", "Where the flow leaves.")
    force = w.listed("Force Patch", "The patch on which the fluid's force is summed.")
    force += w.entry("Force Direction", "The component of the force.", 1.0, 0.0, 0.0)
    kind = w.choice("Quantity", "What the chart shows.", QUANTITIES)
    return kind + w.when("Quantity", range(FORCE), ends) + w.when("Quantity", [FORCE], force)


def _accuracy() -> w.Xml:
    method = w.choice(
        "Method",
        "The default is the study's, or else auto, which takes accelerated where the case allows it and "
        "sampled elsewhere. classic is the paper's own algorithm.",
        METHOD_CHOICES,
    )
    tolerance = w.entry("Tolerance", "The relative L2 error of U and p. 0 takes the study's, or 0.001.", 0.0)
    classic = w.choice("Criterion", "How the classic method measures a mode's amplitude.", CRITERIA)
    for label, key in _CLASSIC.items():
        classic += w.entry(label, f"The study's {key}; 0 leaves the default.", getattr(Classic, key) or 0.0)
    more = w.entry("Max Modes", "Enrichment stops at this number of modes.", Enrichment.max_modes)
    more += w.when("Method", [METHOD_CHOICES.index("classic")], classic)
    cores = w.entry("Processes", "Run simpleFoam on this many cores, with MPI.", 1)
    return method + tolerance + w.shown("advanced", w.when("StartFrom", [CASE], more) + cores)


def patch_choices(survey: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each drop-down of patches, all of them with the likeliest first."""
    moving = [patch for patch, speed in survey.get("speeds", {}).items() if speed]
    inlets, outlets, patches = (survey.get(key, []) for key in ("inlets", "outlets", "patches"))
    closed = [patch for patch in patches if patch not in inlets + outlets]
    first = {
        "Inlet": inlets,
        "Outlet": outlets,
        "ForcePatch": [*filter(closed.__contains__, moving), *closed],
    }
    return {name: list(dict.fromkeys(first.get(name, moving) + patches)) or [NONE] for name in PATCH_LISTS}


def study_text(settings: Mapping[str, Any], survey: Mapping[str, Any], case: Path, path: Path) -> str:
    """A checked study, to be stored at `path`. Raises `InputError` in the words of the form."""
    tables: dict[tuple[str, ...], dict[str, Any]] = {(): {"case": str(case)}}
    slots: dict[str, int] = {}
    for slot in SLOTS[: settings["NumberOfParameters"]]:
        name = _add_parameter(tables, settings, survey, slot)
        if name in slots:
            raise InputError(f"Parameters {slots[name]} and {slot} drive the same thing. Change one of them.")
        slots[name] = slot
    kind = settings["Quantity"]
    if kind < FORCE:
        name = QUANTITIES[kind].lower().replace(" ", "_")
        if settings["Inlet"] == settings["Outlet"]:
            raise InputError("Inlet and Outlet are the same patch. Change one, or choose another Quantity.")
        tables["quantities", name] = {"type": name, "inlet": settings["Inlet"], "outlet": settings["Outlet"]}
    elif kind == FORCE:
        force = {"patches": [settings["ForcePatch"]], "direction": settings["ForceDirection"]}
        tables["quantities", "force"] = {"type": "force", **force}
    method = METHOD_CHOICES[settings["Method"]] if settings["Method"] else Enrichment.method
    tolerance = settings["Tolerance"] or Enrichment.tolerance
    tables["enrichment",] = {"method": method, "tolerance": tolerance, "max_modes": settings["MaxModes"]}
    if method == "classic":
        given = {key: settings[label.replace(" ", "")] for label, key in _CLASSIC.items()}
        given["criterion"] = CRITERIA[settings["Criterion"]]
        tables["enrichment", "classic"] = {key: value for key, value in given.items() if value}
    text = "# Written by the PGD Enrichment source in ParaView.\n" + "\n".join(map(_table, tables.items()))
    try:
        study_from_text(text, path)
    except StudyError as error:
        lines = [
            f"{f'Range {slots[key[1]]}' if key[0] == 'parameters' and key[1:] else '.'.join(key)}: {text}"
            for key, text in ((problem.key, problem.text) for problem in error.problems)
        ]
        raise InputError("\n".join(lines)) from None
    return text


def _add_parameter(
    tables: dict[tuple[str, ...], dict[str, Any]],
    settings: Mapping[str, Any],
    survey: Mapping[str, Any],
    slot: int,
) -> str:
    drives, patch, profile = (settings[f"{key}{slot}"] for key in ("Drives", "Patch", "Profile"))

    def shaped(name: str) -> str:
        return name if profile.strip() in ("", "1") else f"{name} * ({profile})"

    if drives == _VISCOSITY:
        name, label, unit = "nu", "Viscosity", "m^2/s"
        tables.setdefault(("flow",), {})["viscosity"] = name
    elif drives >= _FORCE:
        name, label, unit = f"force_{'xyz'[drives - _FORCE]}", DRIVES[drives], "m/s^2"
        tables.setdefault(("flow",), {}).setdefault("force", ["0"] * 3)[drives - _FORCE] = shaped(name)
    else:
        if ("velocity", patch) in tables:
            raise InputError(f"Patch {slot}: another parameter drives '{patch}' already. Choose another.")
        if drives == _SPEED and survey["speeds"].get(patch) == 0:
            raise InputError(
                f"Drives {slot}: the case has no velocity on '{patch}' to multiply. "
                f"Choose '{DRIVES[_JET]}', or another patch."
            )
        stem = re.sub(r"^\d|\W", "_", patch, flags=re.ASCII)
        name, label, unit = (
            (f"{stem}_factor", f"Speed factor on {patch}", "")
            if drives == _SPEED
            else (f"{stem}_suction", f"Suction through {patch}", "m/s")
        )
        tables["velocity", patch] = {"scale" if drives == _SPEED else "normal": shaped(name)}
    low, high = settings[f"Range{slot}"]
    scale = "log" if settings[f"Logarithmic{slot}"] else "linear"
    tables["parameters", name] = {"min": low, "max": high, "label": label, "unit": unit, "scale": scale}
    return name


def _table(item: tuple[tuple[str, ...], dict[str, Any]]) -> str:
    """ParaView's Python has no TOML writer; JSON's strings, numbers and lists are valid TOML."""
    key, entries = item
    words = [word if re.fullmatch(r"[\w-]+", word, re.ASCII) else _value(word) for word in key]
    heading = [f"[{'.'.join(words)}]"] if key else []
    return "\n".join([*heading, *(f"{name} = {_value(value)}" for name, value in entries.items()), ""])


def _value(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
