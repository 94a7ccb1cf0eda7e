import pytest

from paraview_plugin.driver import Driver


@pytest.fixture
def paraview(tmp_path, display):
    return Driver(tmp_path / "paraview")
