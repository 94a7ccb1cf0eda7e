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


def test_a_crawling_residual_is_not_taken_for_convergence(tmp_path):
    study = BENCHMARK["prepare"](BENCHMARK["TUTORIALS"]["cavityClipped"], tmp_path / "case")
    (result,) = BENCHMARK["measure"](study, (1e-4,), points=8)
    assert result.error <= result.model.record.estimate


def test_sampling_a_flow_with_kinks_meets_its_tolerance(tmp_path):
    study = BENCHMARK["prepare"](BENCHMARK["TUTORIALS"]["cavityGrade"], tmp_path / "case")
    study.write_text(study.read_text() + '[enrichment]\nmethod = "sampled"\n')
    (result,) = BENCHMARK["measure"](study, (2.5e-4,), points=20)
    assert result.model.record.converged
    assert result.error <= 2.5e-4
