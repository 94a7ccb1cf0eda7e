"""The smallest of OpenFOAM's own tutorials. benchmarks/tutorials.py runs them all."""

import runpy
from pathlib import Path

import numpy as np
import pytest

BENCHMARK = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/tutorials.py"))


@pytest.mark.parametrize("name", ["cavity", "cavityClipped", "elbow"])
def test_a_tutorial_builds_within_its_tolerance(name, tmp_path):
    assert BENCHMARK["ROOT"].is_dir(), "Install openfoam-examples, or set FOAM_TUTORIALS."
    study = BENCHMARK["prepare"](BENCHMARK["TUTORIALS"][name], tmp_path / "case")
    (result,) = BENCHMARK["measure"](study, (1e-3,), points=2)
    assert result.model.record.converged
    assert result.settled
    assert result.error <= 1e-3
    has_triangles = 3 in np.diff(result.model.mesh.face_offsets)
    assert has_triangles == (name == "elbow")
