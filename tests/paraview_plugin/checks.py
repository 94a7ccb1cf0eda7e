"""Comparing what `shown.everything` brought back with the model."""

import numpy as np
import pytest


def assert_shows(shown, model, **values):
    """The chart runs along the first parameter and marks the first quantity."""
    assert {name: shown["numbers"][name] for name in values} == pytest.approx(values, rel=1e-12)
    flow = model.evaluate(**values)
    for name, field in flow.fields.items():
        np.testing.assert_allclose(shown["cells"][name], field, rtol=0, atol=1e-12 * np.abs(field).max())
    along, table = model.parameters[0], shown["table"]
    x = np.array(table[along.name])
    assert (x[0], x[-1]) == (along.min, along.max)
    for name, curve in model.sweep(**{**values, along.name: x}).items():
        np.testing.assert_allclose(table[name], curve, rtol=1e-10)
        assert shown["numbers"][name] == pytest.approx(flow.quantities[name], rel=1e-10)
    (row,) = np.flatnonzero(np.isfinite(table["current value"]))
    marked = values[along.name], next(iter(flow.quantities.values()))
    assert (x[row], table["current value"][row]) == pytest.approx(marked, rel=1e-10)
