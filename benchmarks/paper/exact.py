"""Mesh convergence against exact solutions: Kovasznay's flow, and one that a parametric force drives."""

from collections.abc import Callable, Sequence

import figures
import numpy as np
from subject import METHODS, Bench, Built, Subject

from pgdfoam.arrays import Floats

Solution = Callable[[float, Floats, Floats], tuple[Floats, Floats, Floats]]  # (μ, x, y) to (u, v, p)

# The force is u·∇u − ν Δu + ∇p of `stirred_flow`, at ν = 0.1.
_STIRRED = """\
[parameters]
a = { min = 0.5, max = 2 }

[flow]
force = [
    "9*pi*a^2*sin(pi*x)^5*cos(pi*x)*sin(pi*y)^4 - 0.6*pi^2*a*sin(pi*x)*cos(pi*y)*(3*sin(pi*y)^2 + sin(pi*x)^2 - 9*(sin(pi*x)*sin(pi*y))^2) - pi*a*sin(pi*x)*cos(pi*y)",
    "9*pi*a^2*sin(pi*y)^5*cos(pi*y)*sin(pi*x)^4 + 0.6*pi^2*a*sin(pi*y)*cos(pi*x)*(3*sin(pi*x)^2 + sin(pi*y)^2 - 9*(sin(pi*x)*sin(pi*y))^2) - pi*a*cos(pi*x)*sin(pi*y)",
    "0",
]
"""  # noqa: E501


def stirred_flow(a: float, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """The velocity towards a wall has no curvature there: with some, simpleFoam's p is of order 1.5."""
    (sin_x, sin_y), (cos_x, cos_y) = np.sin(np.pi * np.array([x, y])), np.cos(np.pi * np.array([x, y]))
    swirl = 3 * a * (sin_x * sin_y) ** 2
    return swirl * sin_x * cos_y, -swirl * cos_x * sin_y, a * cos_x * cos_y


def kovasznay_flow(nu: float, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """The paper's equation 16."""
    rate = 0.5 / nu - np.sqrt(0.25 / nu**2 + 4 * np.pi**2)
    decay, angle = np.exp(rate * x), 2 * np.pi * y
    return 1 - decay * np.cos(angle), rate / (2 * np.pi) * decay * np.sin(angle), (1 - decay**2) / 2


def error(built: Built, solution: Solution) -> Floats:
    """The relative L2 errors of U and p, over space and parameter."""
    space, squares = built.space, np.zeros((2, 2))
    x = space.geometry.centres[:, :2]
    for coordinate, weight in zip(*np.polynomial.legendre.leggauss(8), strict=True):
        value, true = float(built.parameter.from_coordinate(coordinate)), np.zeros(space.size)
        u, v, p = solution(value, *x.T)
        space.cells(true, "U")[:, :2] = np.column_stack([u, v])
        space.cells(true, "p")[:] = p - space.weights @ p
        for row, state in zip(squares, (built.state(value) - true, true), strict=True):
            row += weight * space.norms(state) ** 2
    return np.sqrt(squares[0] / squares[1])


def _convergence(
    cells: Sequence[int], models: dict[str, list[Built]], solution: Solution, axes: np.ndarray, p_order: int
) -> dict:
    results: dict = {"cells_along_a_side": list(cells)}
    for method, series in models.items():
        errors = np.array([error(built, solution) for built in series])
        orders = -np.diff(np.log(errors), axis=0) / np.diff(np.log(cells))[:, None]
        results[method] = {
            "error_U": errors[:, 0].tolist(),
            "error_p": errors[:, 1].tolist(),
            "order_U": orders[:, 0].tolist(),
            "order_p": orders[:, 1].tolist(),
        } | {
            key: [built.summary()[key] for built in series]
            for key in ("status", "boundary_modes", "computed_modes", "iterations")
        }
    for panel, field, order in zip(axes, "Up", (2, p_order), strict=True):
        figures.convergence(
            panel, field, cells, {name: results[name][f"error_{field}"] for name in models}, order
        )
    return results


def kovasznay(bench: Bench) -> dict:
    cells, tolerance = ((25, 50), 3e-4) if bench.coarse else ((25, 50, 100, 200), 1e-5)
    models: dict[str, list[Built]] = {method: [] for method in METHODS}
    for count in cells:
        subject = Subject(bench, f"kovasznay-{count}", "kovasznay", count / 50)
        for method, series in models.items():
            series.append(subject.build(method, tolerance))
    figure, axes = figures.panels(2, 2)
    results = _convergence(cells, models, kovasznay_flow, axes[0], 1)
    figures.amplitudes(axes[1, 0], models["classic"][-1])
    figures.functions(axes[1, 1], models["classic"][-1])
    figures.save(figure, bench.figures / "kovasznay.png")
    return results


def manufactured(bench: Bench) -> dict:
    cells, tolerance = ((10, 20), 1e-3) if bench.coarse else ((16, 32, 64), 1e-4)
    models: dict[str, list[Built]] = {method: [] for method in METHODS}
    for count in cells:
        subject = Subject(bench, f"manufactured-{count}", "lid_cavity", count / 64)
        subject.edit("0/U", "(100 0 0)", "(0 0 0)")
        subject.study.write_text(_STIRRED)
        for method, series in models.items():
            series.append(subject.build(method, tolerance))
    figure, axes = figures.panels(1, 2)
    results = _convergence(cells, models, stirred_flow, axes, 2)
    figures.save(figure, bench.figures / "manufactured.png")
    return results
