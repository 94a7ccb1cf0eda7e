"""Models that earlier releases stored must open, whole. Never regenerate these files."""

import shutil
from pathlib import Path

import pytest

import pgdfoam
from pgdfoam.study import study_from_text

FORMAT_1 = Path(__file__).parent / "data/format_1.pgd"


def test_format_1_gives_what_it_gave():
    model = pgdfoam.load(FORMAT_1)
    flow = model.evaluate(jet=0.4)
    assert flow.U[100] == pytest.approx([1.632763938193134, 0.06773235985998745, 0])
    assert flow.p[100] == pytest.approx(3.7592250343853704)
    assert flow.quantities == pytest.approx({"pressure_drop": 3.6040884992, "uniformity": 0.8117473576})
    assert model.derivative("jet", jet=0.4).quantities["uniformity"] == pytest.approx(-1.076547348e-4)
    assert model.mode_kinds == ("boundary", "boundary", "computed", "computed", "level")
    assert (model.record.converged, len(model.record.history)) == (True, 5)
    assert model.record.verified_error == pytest.approx(1.484242223e-4)
    assert study_from_text(model.study_text, FORMAT_1).parameters == model.parameters


def test_format_1_still_holds_a_case_that_runs(tmp_path):
    (check,) = pgdfoam.verify(shutil.copy(FORMAT_1, tmp_path), jet=0.8)
    assert check.converged
    assert check.error <= 1e-3
