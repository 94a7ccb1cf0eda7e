"""Checking a study's tables. Every mistake is collected with its key, so that a form can show it in place."""

import keyword
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pgdfoam.errors import InputError, suggest
from pgdfoam.study.expression import COORDINATES, RESERVED, Expression
from pgdfoam.study.schema import (
    CRITERIA,
    MAX_PARAMETERS,
    METHODS,
    QUANTITY_KEYS,
    VELOCITY_KINDS,
    Classic,
    Enrichment,
    Parameter,
    QuantitySpec,
    Study,
    Velocity,
)

Key = tuple[str, ...]


@dataclass(frozen=True)
class Problem:
    key: Key  # such as ("parameters", "jet", "min")
    text: str


class StudyError(InputError):
    """All that is wrong with a study."""

    def __init__(self, path: Path, problems: list[Problem]) -> None:
        self.problems = problems
        super().__init__("\n".join(f"{path}: {'.'.join(item.key)}: {item.text}" for item in problems))


class _Table:
    """A TOML table whose getters note a problem and return None instead of raising."""

    def __init__(self, data: Mapping[str, Any], key: Key, problems: list[Problem]) -> None:
        self.data, self.key, self.problems = data, key, problems

    def complain(self, name: str | None, text: str) -> None:
        self.problems.append(Problem(self.key if name is None else (*self.key, name), text))

    def allow(self, *names: str, required: Collection[str] = ()) -> None:
        for name in self.data:
            if name not in names:
                self.complain(name, f"unknown key. {suggest(name, names)}")
        for name in required:
            if name not in self.data:
                self.complain(name, "is missing. Add it.")

    def _get(self, name: str, valid: Any, wanted: str) -> Any:
        if name not in self.data:
            return None
        if valid(self.data[name]):
            return self.data[name]
        self.complain(name, f"must be {wanted}, not {repr(self.data[name])[:60]}.")
        return None

    def table(self, name: str) -> "_Table":
        data = self._get(name, lambda value: isinstance(value, Mapping), "a table of keys and values")
        return _Table(data or {}, (*self.key, name), self.problems)

    def text(self, name: str) -> str | None:
        return self._get(name, lambda value: isinstance(value, str) and "\0" not in value, "text in quotes")

    def choice(self, name: str, choices: Collection[str]) -> str | None:
        value = self.text(name)
        if value is None or value in choices:
            return value
        self.complain(name, f"'{value}' is not known. {suggest(value, choices)}")
        return None

    def number(self, name: str, above: float | None = None, below: float | None = None) -> float | None:
        value = self._get(name, _is_number, "a finite number without quotes")
        if value is None:
            return None
        if (above is not None and value <= above) or (below is not None and value >= below):
            self.complain(name, f"must be above {above:g}" + (f" and below {below:g}." if below else "."))
            return None
        return float(value)

    def count(self, name: str) -> int | None:
        return self._get(name, lambda value: type(value) is int and value > 0, "a whole number, 1 or more")

    def vector(self, name: str) -> tuple[float, ...] | None:
        value = self._get(name, lambda value: _is_triple(value) and all(map(_is_number, value)), "[x, y, z]")
        return None if value is None else tuple(map(float, value))

    def names(self, name: str) -> tuple[str, ...] | None:
        def valid(value: Any) -> bool:
            listed = isinstance(value, list) and all(isinstance(item, str) for item in value)
            return bool(value) and (listed or isinstance(value, str))

        value = self._get(name, valid, 'a list of patch names, such as ["wall"]')
        return None if value is None else (value,) if isinstance(value, str) else tuple(value)

    def expressions(self, name: str, count: int, variables: list[str]) -> tuple[Expression, ...] | None:
        def valid(value: Any) -> bool:
            if count == 3 and not _is_triple(value):
                return False
            return all(
                isinstance(item, str) or _is_number(item) for item in (value if count == 3 else [value])
            )

        value = self._get(name, valid, "a list of three expressions" if count == 3 else "one expression")
        if value is None:
            return None
        parsed = []
        for item in value if count == 3 else [value]:
            try:
                parsed.append(Expression(str(item), variables))
            except InputError as error:
                self.complain(name, f'"{str(item)[:60]}" {error}')
                return None
        return tuple(parsed)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max


def _is_triple(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 3


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def parse_study(data: Mapping[str, Any], path: Path, text: str = "") -> Study:
    """Check the plain tables of a study that belongs at `path`. Raises `StudyError`."""
    top = _Table(data, (), [])
    top.allow("case", "parameters", "flow", "velocity", "quantities", "enrichment")
    parameters = top.table("parameters")
    names = list(parameters.data)
    in_space = [*names, *COORDINATES]
    flow, velocity, quantities = top.table("flow"), top.table("velocity"), top.table("quantities")
    flow.allow("viscosity", "force", "density")
    viscosity = flow.expressions("viscosity", 1, in_space)
    if viscosity and viscosity[0].variables & set(COORDINATES):
        flow.complain("viscosity", "cannot vary in space. Use the parameters alone.")
    study = Study(
        path=path,
        text=text,
        case=path.parent / _expand_home(top.text("case") or "."),
        parameters=_parameters(parameters),
        viscosity=viscosity[0] if viscosity else None,
        force=flow.expressions("force", 3, in_space),
        density=flow.number("density", above=0),
        velocities={patch: _velocity(velocity.table(patch), in_space) for patch in velocity.data},
        quantities={name: _quantity(quantities.table(name)) for name in quantities.data},
        enrichment=_enrichment(top.table("enrichment")),
    )
    if not top.problems:
        used = set().union(*(expression.variables for expression in study.expressions))
        for name in names:
            if name not in used:
                parameters.complain(name, "drives nothing. Use it under [flow] or [velocity], or remove it.")
    if top.problems:
        raise StudyError(path, top.problems)
    return study


def _expand_home(text: str) -> Path:
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


def _parameters(section: _Table) -> tuple[Parameter, ...]:
    if not 1 <= len(section.data) <= MAX_PARAMETERS:
        section.complain(
            None, f"give 1 to {MAX_PARAMETERS} parameters, each like: speed = {{ min = 0.5, max = 2 }}."
        )
    parameters = []
    for name in section.data:
        entry = section.table(name)
        entry.allow("min", "max", "unit", "label", "scale", required=("min", "max"))
        if not name.isidentifier() or keyword.iskeyword(name) or name in RESERVED:
            section.complain(
                name,
                "expressions cannot use this name. Choose another of letters, digits and _, "
                "and put free text in 'label'.",
            )
        low, high = entry.number("min"), entry.number("max")
        looks = _given(unit=entry.text("unit"), label=entry.text("label"))
        scale = entry.choice("scale", ("linear", "log")) or "linear"
        if low is None or high is None:
            continue
        parameter = Parameter(name, low, high, scale=scale, **looks)
        if low >= high:
            entry.complain(
                "min", f"min ({low:g}) must be below max ({high:g}). Swap them or widen the range."
            )
        elif scale == "log" and low <= 0:
            entry.complain("min", 'must be above 0 with scale = "log". Raise it or drop the scale.')
        elif parameter.too_wide:
            entry.complain("min", "the range is too wide to compute with. Narrow it.")
        parameters.append(parameter)
    return tuple(parameters)


def _velocity(entry: _Table, variables: list[str]) -> Velocity:
    entry.allow(*VELOCITY_KINDS)
    kinds = [kind for kind in VELOCITY_KINDS if kind in entry.data]
    if len(kinds) != 1:
        entry.complain(None, "give exactly one of scale, value and normal.")
        return Velocity("scale", ())
    return Velocity(kinds[0], entry.expressions(kinds[0], 3 if kinds == ["value"] else 1, variables) or ())


def _quantity(entry: _Table) -> QuantitySpec:
    if "type" not in entry.data:
        entry.complain("type", f"is missing. Choose from: {', '.join(QUANTITY_KEYS)}.")
    kind = entry.choice("type", QUANTITY_KEYS)
    if kind is None:
        return QuantitySpec("")
    entry.allow("type", *QUANTITY_KEYS[kind], required=QUANTITY_KEYS[kind])
    getters = {"patches": entry.names, "direction": entry.vector, "point": entry.vector}
    values = _given(**{key: getters.get(key, entry.text)(key) for key in QUANTITY_KEYS[kind]})
    if "direction" in values and not any(values["direction"]):
        entry.complain("direction", "must not be zero. Give a direction such as [1, 0, 0].")
    return QuantitySpec(kind, **values)


def _enrichment(section: _Table) -> Enrichment:
    section.allow(*(item.name for item in fields(Enrichment)))
    classic = section.table("classic")
    keys = [item.name for item in fields(Classic)]
    classic.allow(*keys)
    return Enrichment(
        classic=Classic(
            **_given(
                criterion=classic.choice("criterion", CRITERIA),
                max_alternations=classic.count("max_alternations"),
                **{key: classic.number(key, above=0, below=1) for key in keys if key.endswith("tolerance")},
            )
        ),
        **_given(
            method=section.choice("method", METHODS),
            tolerance=section.number("tolerance", above=0, below=1),
            max_modes=section.count("max_modes"),
        ),
    )


def check_patches(study: Study, patches: Collection[str]) -> None:
    """Raise `StudyError` if the study names a patch that is not among the case's."""
    named: list[tuple[Key, str]] = [(("velocity", patch), patch) for patch in study.velocities]
    for name, quantity in study.quantities.items():
        for key in QUANTITY_KEYS[quantity.type]:
            if key in ("inlet", "outlet", "patch"):
                named.append((("quantities", name, key), getattr(quantity, key)))
        named += [(("quantities", name, "patches"), patch) for patch in quantity.patches]
    problems = [
        Problem(key, f"the case has no patch '{patch}' that carries flow data. {suggest(patch, patches)}")
        for key, patch in named
        if patch not in patches
    ]
    if problems:
        raise StudyError(study.path, problems)
