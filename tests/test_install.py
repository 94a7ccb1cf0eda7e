"""The package as a user gets it: in a clean venv outside the checkout, from the wheel and from git."""

import os
import shutil
import subprocess
import sys
import tarfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from PIL import ImageGrab

import pgdfoam

ROOT = Path(__file__).resolve().parents[1]
MODEL = "demo/s_bend_coarse.pgd"
OPEN_IN_PARAVIEW = f"""
import numpy, pgdfoam_paraview
from paraview import servermanager, simple
from paraview.vtk.util.numpy_support import vtk_to_numpy
from pgdfoam_paraview.scripting import set_values

reader = simple.OpenDataFile("{MODEL}")
set_values(reader, jet=0.7)
reader.UpdatePipeline()
speeds = vtk_to_numpy(servermanager.Fetch(reader).GetCellData().GetArray("U"))
numpy.savez("seen.npz", U=speeds, plugin=pgdfoam_paraview.__file__)
"""


class Venv:
    def __init__(self, folder):
        self.folder, self.root = folder, folder / "venv"
        unset = ("PYTHONPATH", "VIRTUAL_ENV", "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        self.environment = {name: value for name, value in os.environ.items() if name not in unset}
        self.environment |= {f"XDG_{kind}_HOME": str(folder / kind) for kind in ("CONFIG", "DATA")}
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", self.root], check=True)

    def install(self, requirement):
        pip = [sys.executable, "-m", "pip", "--python", self.root / "bin/python"]
        subprocess.run([*pip, "install", "--quiet", "--no-compile", requirement], cwd=self.folder, check=True)

    def start(self, *words, **environment):
        return subprocess.Popen(
            [self.root / "bin/pgdfoam", *words],
            cwd=self.folder,
            env=self.environment | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, *words, status=0, **environment):
        process = self.start(*words, **environment)
        output, _ = process.communicate(timeout=300)
        assert process.returncode == status and "Traceback" not in output, output
        return output


@pytest.fixture
def venv(tmp_path):
    made = Venv(tmp_path)
    yield made
    shutil.rmtree(made.root)  # over a gigabyte


def assert_demo_runs(venv):
    assert "pressure drop" in venv.run("demo", "--coarse", "--folder", "demo")
    assert pgdfoam.load(venv.folder / MODEL).record.converged
    assert imread((venv.folder / MODEL).with_suffix(".png")).std() > 0.05


def assert_plugin_runs(venv, display):
    (venv.folder / "open.py").write_text(OPEN_IN_PARAVIEW)
    venv.run("paraview", "--pvpython", "open.py", DISPLAY=display)
    with np.load(venv.folder / "seen.npz") as seen:
        assert Path(seen["plugin"].item()).is_relative_to(venv.root)
        expected = pgdfoam.load(venv.folder / MODEL).evaluate(jet=0.7).U
        np.testing.assert_allclose(seen["U"], expected, atol=1e-6)


def assert_app_runs(venv, display):
    def shows_the_flow():
        search = [
            "xdotool",
            "search",
            "--all",
            "--onlyvisible",
            "--pid",
            str(app.pid),
            "--name",
            "s_bend_coarse",
        ]
        screen = np.asarray(ImageGrab.grab(xdisplay=display))
        coloured = np.count_nonzero(np.ptp(screen, axis=-1) > 60)
        return subprocess.run(search, capture_output=True).returncode == 0 and coloured > 10_000

    app, deadline = venv.start("gui", MODEL, DISPLAY=display), time.monotonic() + 180
    try:
        while not (shown := shows_the_flow()) and app.poll() is None and time.monotonic() < deadline:
            time.sleep(1)
    finally:
        app.kill()
    output, _ = app.communicate()
    assert shown and "Traceback" not in output, output


def test_from_the_wheel_first_headless_and_then_with_the_app(venv, display):
    # `build` makes the wheel from the sdist, so this tries both.
    subprocess.run([sys.executable, "-m", "build", "--outdir", venv.folder / "dist", ROOT], check=True)
    (wheel,), (sdist,) = venv.folder.glob("dist/*.whl"), venv.folder.glob("dist/*.tar.gz")
    with zipfile.ZipFile(wheel) as in_wheel, tarfile.open(sdist) as in_sdist:
        for names in (in_wheel.namelist(), in_sdist.getnames()):
            for study in ROOT.glob("examples/*/pgd.toml"):
                for needed in ("pgd.toml", "0/U", "system/fvSolution"):
                    assert any(name.endswith(f"examples/{study.parent.name}/{needed}") for name in names)
    venv.install(wheel)
    assert not list(venv.root.rglob("libQt*"))
    assert "[gui]" in venv.run("gui", status=1, DISPLAY=display)
    assert_demo_runs(venv)
    assert_plugin_runs(venv, display)
    venv.install(f"{wheel}[gui]")
    assert_app_runs(venv, display)


def test_from_a_git_url(venv, display):
    """This installs the last commit, so it also finds a file that was never added."""
    # With extras, pip 23 refuses a URL that has no host.
    venv.install(f"pgdfoam[gui] @ git+{ROOT.as_uri().replace('///', '//localhost/', 1)}")
    assert_demo_runs(venv)
    assert_plugin_runs(venv, display)
    assert_app_runs(venv, display)
