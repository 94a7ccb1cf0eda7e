"""The true error of a model, against simpleFoam converged at values off the nodes."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from pgdfoam.arrays import Floats
from pgdfoam.errors import InputError, PgdfoamError
from pgdfoam.foam.install import find_install
from pgdfoam.foam.process import Runner
from pgdfoam.foam.solver import Resources
from pgdfoam.model import Flow, Model, Verification, load, save
from pgdfoam.model.lock import writing
from pgdfoam.pgd.converge import converge
from pgdfoam.pgd.expansion import from_model
from pgdfoam.pgd.metric import AT_REST, Metric
from pgdfoam.pgd.nodes import scattered
from pgdfoam.pgd.restore import holds_code, restore_problem
from pgdfoam.pgd.solves import open_solves


def verify(model: Model | str | PathLike[str], /, **values: float) -> list[Verification]:
    """Compare with converged simpleFoam at these values, or at five over the range, and record the result."""
    model = model if isinstance(model, Model) else load(model)
    return [check for check, _ in verify_at(model, [values] if values else spread_values(model))]


def spread_values(model: Model, count: int = 5) -> list[dict[str, float]]:
    """Values off the nodes, over the whole range."""
    points = sorted(scattered(len(model.parameters), count).tolist())
    return [
        {item.name: float(item.from_coordinate(at)) for item, at in zip(model.parameters, point, strict=True)}
        for point in points
    ]


def verify_at(
    model: Model,
    places: Sequence[Mapping[str, float]],
    resources: Resources | None = None,
    *,
    trust_code: bool = False,
    on_result: Callable[[Verification], None] = lambda check: None,
) -> list[tuple[Verification, Flow]]:
    """Each verification, with the solver's own flow."""
    points = [model.coordinates(values) for values in places]
    if holds_code(model) and not trust_code:
        raise InputError(
            f"{model.path}: its case loads libraries or compiles code, which would run on this machine. "
            "If you trust its sender, run 'pgdfoam verify' with --trust-code."
        )
    problem, tolerance = restore_problem(model), model.record.tolerance
    space, expansion = problem.space, from_model(problem.space, model)
    over_range = expansion.functions(problem.survey_points)
    at_rest = Metric(space, expansion.modes).scales(over_range).max(axis=1) * AT_REST
    largest = {
        name: np.abs(item.function(problem.survey_points)).max() for name, item in model.quantities.items()
    }

    def check(point: Floats) -> tuple[Verification, Flow]:
        conditions, predicted = problem.conditions(point), expansion.state(point)
        solution = converge(solves, problem.impose(predicted, conditions), conditions, 1e-6 * tolerance)
        state, values = solution.state, problem.values(point)
        true = {
            name: item.item()
            for name, item in problem.measure(state[None], np.ones((1, 1)), point[None]).items()
        }
        misses = {
            # A quantity that passes through zero is judged against its size over the range.
            name: abs(model.quantity(name, **values) - value) / max(abs(value), 1e-2 * largest[name], 1e-300)
            for name, value in true.items()
        }
        error_U, error_p = space.errors(predicted, state, at_rest).tolist()
        settled = bool(solution.uncertainty < 0.5 * tolerance)
        fields = {"U": space.cells(state, "U"), "p": space.cells(state, "p") + space.pressure_level}
        result = Verification(
            values, error_U, error_p, true, misses, solution.residual, settled, solution.iterations
        )
        on_result(result)
        return result, Flow(values, fields, true)

    with threadpool_limits(1), open_solves(space, Runner(find_install()), resources) as solves:
        results = solves.map(check, points)
    _record(model, [verification for verification, _ in results])
    return results


def _record(model: Model, checks: list[Verification]) -> None:
    def merged(known: list[Verification]) -> list[Verification]:
        return [item for item in known if all(item.values != new.values for new in checks)] + checks

    model.record.verifications = merged(model.record.verifications)
    if model.path is None:
        return
    try:
        with writing(Path(model.path)):
            stored = load(model.path)
            if stored.record.history != model.record.history:
                raise PgdfoamError(f"{model.path}: has been rebuilt meanwhile.")
            stored.record.verifications = merged(stored.record.verifications)
            save(stored, model.path)
    except PgdfoamError as error:
        warnings.warn(f"The verification is not recorded. {error}", stacklevel=2)
