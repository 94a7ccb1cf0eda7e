"""A model of the cavity with a uniform lid, against published centrelines."""

from pathlib import Path

import figures
import numpy as np
from scipy.interpolate import CubicSpline
from subject import Bench, Subject

_DATA = Path(__file__).resolve().parents[2] / "tests/data"
_TABLES = {
    1000: ("botella_peyret_re1000.csv", "Botella and Peyret"),
    3200: ("ghia_re3200.csv", "Ghia et al."),
}
_TOWARDS_WALLS = "((0.5 0.5 4) (0.5 0.5 0.25))"


def uniform_lid(bench: Bench) -> dict:
    """The largest differences in u and in v, relative to the lid speed."""
    subject = Subject(bench, "centrelines", "lid_cavity", 0.75 if bench.coarse else 1)
    subject.edit("system/blockMeshDict", "(1 1 1)", f"({_TOWARDS_WALLS} {_TOWARDS_WALLS} 1)")
    subject.edit("pgd.toml", " * min(1, x / 0.06, (1 - x) / 0.06)", "")
    subject.edit("pgd.toml", "max = 400", "max = 120" if bench.coarse else "max = 320")
    built = subject.build("accelerated", 3e-3 if bench.coarse else 1e-3)
    results = built.summary()
    figure, axes = figures.panels(1, 2)
    for reynolds, (file, authors) in list(_TABLES.items())[: 1 if bench.coarse else 2]:
        table, lid = np.genfromtxt(_DATA / file, delimiter=",", names=True), reynolds / 10
        x, y, velocity = figures.on_lattice(built.space, built.state(lid) / lid)
        lines = {
            ("u", "y"): CubicSpline([0, *y, 1], [0, *CubicSpline(x, velocity[..., 0], axis=1)(0.5), 1]),
            ("v", "x"): CubicSpline([0, *x, 1], [0, *CubicSpline(y, velocity[..., 1])(0.5), 0]),
        }
        differences = results[f"Re {reynolds}"] = {}
        for panel, ((component, along), line) in zip(axes, lines.items(), strict=True):
            differences[component] = np.nanmax(np.abs(line(table[along]) - table[component]))
            (curve,) = panel.plot(line.x, line(line.x), label=f"model, Re {reynolds}")
            panel.plot(
                table[along], table[component], "o", color=curve.get_color(), mfc="none", label=authors
            )
            panel.set(xlabel=along, title=f"{component} / lid speed, through the centre")
            panel.legend(fontsize=8)
    figures.save(figure, bench.figures / "centrelines.png")
    return results
