"""The paper's cases on coarse meshes, through the command that reruns them at full size."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

COMMAND = [sys.executable, Path(__file__).parents[1] / "benchmarks/paper"]
METHODS = ("classic", "accelerated")


@pytest.fixture
def rerun(tmp_path):
    def section(name, *pictures):
        result = subprocess.run(
            [*COMMAND, name, "--coarse", "--folder", tmp_path], capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        assert {path.stem for path in tmp_path.glob("coarse/*.png")} == {name + end for end in pictures}
        return json.loads((tmp_path / "coarse" / f"{name}.json").read_text())

    return section


def worst_by_modes(results):
    """The classic model's worst error with no computed mode, with one, and so on."""
    return np.max([values for key, values in results["classic"].items() if key.startswith("error_")], axis=0)


def test_kovasznay_converges_at_the_papers_orders(rerun):
    results = rerun("kovasznay", "")
    for method in METHODS:
        assert min(results[method]["order_U"]) >= 1.8
        assert min(results[method]["order_p"]) >= 0.9
        assert results[method]["error_U"][-1] < 5e-3
    assert set(results["classic"]["status"]) == {"amplitude"}
    assert min(results["classic"]["boundary_modes"]) > 2


def test_more_modes_never_blow_up_the_lid_cavity(rerun):
    errors = worst_by_modes(rerun("lid_cavity", "_modes", "_streamlines"))
    assert errors[-1] < 2e-2 < errors[0]
    assert (errors < 1.5 * np.minimum.accumulate(errors)).all()


def test_a_uniform_lid_gives_the_published_centrelines(rerun):
    assert max(rerun("centrelines", "")["Re 1000"].values()) < 0.02


def test_the_cavity_with_jets_needs_at_most_seven_modes(rerun):
    errors = worst_by_modes(rerun("cavity_jets", "_modes", "_streamlines"))
    assert errors[:8][-1] < 1e-2 < errors[0]


def test_the_s_bend_needs_at_most_three_modes(rerun):
    results = rerun("s_bend", "_modes", "_pressure_drop")
    assert results["values"] == [-0.1, 0.1, 0.45, 0.55, 1]
    assert worst_by_modes(results)[:4][-1] < 1e-2 < worst_by_modes(results)[0]
    assert results["classic"]["status"] == "amplitude"
    assert "no bound on the error" in results["classic"]["message"]


def test_a_parametric_force_gives_second_order(rerun):
    results = rerun("manufactured", "")
    for method in METHODS:
        assert min(results[method]["order_U"] + results[method]["order_p"]) >= 1.8
    assert set(results["classic"]["boundary_modes"]) == {0}
