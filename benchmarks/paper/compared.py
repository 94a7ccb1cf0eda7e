"""The paper's three cases that are compared with simpleFoam."""

from collections.abc import Sequence

import figures
import numpy as np
from matplotlib.figure import Figure
from subject import Bench, Built, Subject, first_below

from pgdfoam.arrays import Floats

_TOLERANCE = 1e-3  # of the accelerated model: the default


class Comparison:
    """Both methods on an example, and converged solves at some values."""

    def __init__(self, subject: Subject, values: Sequence[float], amplitude: float, max_modes: int) -> None:
        self.subject, self.values = subject, values
        self.accelerated = subject.build("accelerated", _TOLERANCE)
        self.classic = classic = subject.build("classic", amplitude, max_modes)
        self.references = subject.references(self.accelerated, values, 3e-4 if subject.bench.coarse else 3e-5)
        # (computed modes from none on, values, U and p)
        self.errors = np.array([self._errors(classic, count) for count in range(classic.computed + 1)])

    def _errors(self, built: Built, computed: int | None = None) -> Floats:
        pairs = zip(self.values, self.references, strict=True)
        return np.array([built.space.errors(built.state(value, computed), true) for value, true in pairs])

    def results(self) -> dict:
        """Errors are the worst over the values."""
        classic, by_modes = self.classic, self.errors.max(axis=1)
        error_U, error_p = self._errors(self.accelerated).max(axis=0).tolist()
        return {
            "values": list(self.values),
            "classic": classic.summary()
            | {
                "amplitude_by_modes": classic.amplitudes[2].tolist(),
                "modes_for_amplitude_1e-3": classic.modes_for(1e-3),
                "modes_for_amplitude_1e-4": classic.modes_for(1e-4),
                "error_U_by_modes": by_modes[:, 0].tolist(),
                "error_p_by_modes": by_modes[:, 1].tolist(),
                "modes_for_error_1e-2": first_below(by_modes.max(axis=1), 1e-2),
            },
            "accelerated": self.accelerated.summary() | {"error_U": error_U, "error_p": error_p},
        }

    def draw_modes(self) -> None:
        figure, axes = figures.panels(2, 2)
        figures.amplitudes(axes[0, 0], self.classic)
        figures.functions(axes[0, 1], self.classic)
        for at, field in enumerate("Up"):
            figures.errors(axes[1, at], field, self.classic.parameter.name, self.values, self.errors[..., at])
        self.save(figure, "modes")

    def draw_streamlines(self, values: Sequence[float]) -> None:
        references = self.references[[self.values.index(value) for value in values]]
        self.save(figures.streamlines(self.classic, values, references), "streamlines")

    def save(self, figure: Figure, what: str) -> None:
        figures.save(figure, self.subject.bench.figures / f"{self.subject.name}_{what}.png")


def lid_cavity(bench: Bench) -> dict:
    subject = Subject(bench, "lid_cavity", "lid_cavity", 0.5 if bench.coarse else 1)
    if bench.coarse:
        subject.edit("pgd.toml", "max = 400", "max = 250")
        comparison = Comparison(subject, (100, 160, 250), 1e-3, 7)
    else:
        comparison = Comparison(subject, (100, 160, 250, 320, 400), 1e-4, 30)
    comparison.draw_modes()
    comparison.draw_streamlines(comparison.values[:: 1 if bench.coarse else 2])
    return comparison.results()


def cavity_jets(bench: Bench) -> dict:
    subject = Subject(bench, "cavity_jets", "cavity_jets", 0.5 if bench.coarse else 1)
    values = (0.1, 0.7, 1) if bench.coarse else (0.1, 0.3, 0.5, 0.7, 0.8, 1)
    comparison = Comparison(subject, values, 3e-3 if bench.coarse else 1e-4, 7)
    comparison.draw_modes()
    comparison.draw_streamlines(values)
    return comparison.results()


def s_bend(bench: Bench) -> dict:
    subject = Subject(bench, "s_bend", "s_bend", 0.5 if bench.coarse else 1)
    comparison = Comparison(subject, values := (-0.1, 0.1, 0.45, 0.55, 1), 1e-3, 7)
    comparison.draw_modes()
    classic, accelerated = comparison.classic, comparison.accelerated

    def drops(states: Sequence[Floats] | Floats) -> Floats:
        return np.array(
            [classic.quantity("pressure_drop", *pair) for pair in zip(values, states, strict=True)]
        )

    true = drops(comparison.references)
    by_modes = [
        drops([classic.state(value, count) for value in values]) for count in range(classic.computed + 1)
    ]
    misses = np.abs(np.array(by_modes) / true - 1)
    figure, axes = figures.panels(1, 2)
    figures.errors(axes[0], "the pressure drop", "jet", values, misses)
    jets = classic.parameter.samples(100)
    for built, style in ((classic, "-"), (accelerated, "--")):
        axes[1].plot(
            0.15 * jets, built.model.sweep(jet=jets)["pressure_drop"], style, label=built.model.record.method
        )
    axes[1].plot(0.15 * np.array(values), true, "ko", label="simpleFoam")
    axes[1].set(xlabel="peak suction speed [m/s]", title="Kinematic pressure drop [m²/s²]")
    axes[1].legend(fontsize=8)
    comparison.save(figure, "pressure_drop")
    results = comparison.results()
    results["classic"]["error_drop_by_modes"] = misses.max(axis=1).tolist()
    results["accelerated"]["error_drop"] = np.abs(
        accelerated.model.sweep(jet=values)["pressure_drop"] / true - 1
    ).max()
    return results
