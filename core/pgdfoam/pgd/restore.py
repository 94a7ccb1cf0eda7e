"""The case that a model carries: to solve it again, or to hand it back to the user."""

import re
from collections.abc import Mapping
from pathlib import Path

from pgdfoam.errors import InputError
from pgdfoam.foam.case import Case
from pgdfoam.foam.controls import control_dict
from pgdfoam.foam.solver import libraries
from pgdfoam.foam.writing import write_dictionary, write_run
from pgdfoam.model import Model
from pgdfoam.pgd.converge import REFERENCE_RESIDUAL
from pgdfoam.pgd.expansion import from_model
from pgdfoam.pgd.problem import Problem
from pgdfoam.study import study_from_text

_CODE = re.compile(rb"#(?:calc|code|\{|s?include)|\bcoded|Coded|systemCall|\blibs\b|\bfunctions\b")


def restore_problem(model: Model) -> Problem:
    name = Path(model.path or "model")
    case = Case(str(name), model.mesh, dict(model.case_files), tuple(model.fields))
    try:
        return Problem(study_from_text(model.study_text, name), case)
    except InputError:
        raise
    except (AttributeError, KeyError, StopIteration, TypeError, ValueError):
        raise InputError(f"{name}: does not hold its whole case. Build it again.") from None


def holds_code(model: Model) -> bool:
    """Whether solving the model's case would compile code or load libraries that it names."""
    return any(_CODE.search(content) for content in model.case_files.values())


def write_case(model: Model, values: Mapping[str, float], folder: Path) -> None:
    """Write a case that simpleFoam can run, starting from the model's flow at these values."""
    point, problem = model.coordinates(values), restore_problem(model)
    space, conditions = problem.space, problem.conditions(point)
    state = problem.impose(from_model(space, model).state(point), conditions)
    problem.case.write(folder)
    write_run(space, folder, state, conditions, control_dict(libraries(space), 1000, 1000))
    solution = problem.case.dictionary("system/fvSolution")
    solution["SIMPLE"]["residualControl"] = {'".*"': REFERENCE_RESIDUAL}
    write_dictionary(folder, "system/fvSolution", solution)
