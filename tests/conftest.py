import os
import subprocess

import pytest

import pgdfoam
from cases import channel, coarse_example, two_parameter_channel


def _built(factory, name, make):
    folder = factory.mktemp(name)
    return pgdfoam.build(make(folder / "case"), folder / f"{name}.pgd").path


@pytest.fixture(scope="session")
def channel_model(tmp_path_factory):
    """The path of a model that all tests share: copy it before changing it. Likewise the next two."""
    return _built(tmp_path_factory, "channel", channel)


@pytest.fixture(scope="session")
def two_parameter_model(tmp_path_factory):
    return _built(tmp_path_factory, "two_parameters", two_parameter_channel)


@pytest.fixture(scope="session")
def s_bend_model(tmp_path_factory):
    return _built(tmp_path_factory, "s_bend", lambda folder: coarse_example("s_bend", folder))


@pytest.fixture(scope="session")
def display():
    """An X server of our own, named in DISPLAY."""
    answer, ask = os.pipe()
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", str(ask), "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-noreset"],
        pass_fds=[ask],
        stderr=subprocess.DEVNULL,
    )
    os.close(ask)
    with os.fdopen(answer) as pipe, pytest.MonkeyPatch.context() as patch:
        name = f":{int(pipe.readline())}"
        patch.setenv("DISPLAY", name)
        patch.delenv("WAYLAND_DISPLAY", raising=False)
        yield name
    server.terminate()
    server.wait()
