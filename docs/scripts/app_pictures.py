"""Make docs/images/app*.png from real builds of the examples. It needs a display; xvfb-run will do."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pgdfoam.examples import copy_example
from pgdfoam_gui.app import AppWindow
from pgdfoam_gui.style import apply_style

IMAGES = Path(__file__).resolve().parents[1] / "images"


def wait(window: AppWindow, until: Callable[[], object] = lambda: True) -> None:
    session = window.session
    while not until() or session.loading or session.surveying or window.view.busy:
        QApplication.processEvents()
        time.sleep(0.02)


def photograph(window: AppWindow, name: str) -> None:
    wait(window)
    QTest.qWait(300)
    window.grab().save(str(IMAGES / f"{name}.png"))


def open_example(window: AppWindow, name: str, folder: Path) -> None:
    window.open_path(copy_example(name, folder / name))
    wait(window)


def enrich(window: AppWindow) -> None:
    window.panel.start()
    wait(window, lambda: not window.engine.solving)
    if not window.session.model:
        raise SystemExit(window.panel.enrich.failure.text())


def main(folder: Path) -> None:
    os.environ["XDG_CONFIG_HOME"] = str(folder)  # leave the list of recent files alone
    application = QApplication([])
    apply_style(application)
    window = AppWindow()
    window.resize(1366, 740)
    window.show()
    session, panel = window.session, window.panel

    open_example(window, "s_bend", folder)
    session.light_patch("jet")
    photograph(window, "app_setup")
    enrich(window)
    photograph(window, "app_enrichment")
    session.move({"jet": 0.6})
    panel.verify()
    wait(window, lambda: not window.engine.solving)
    photograph(window, "app")

    open_example(window, "cavity_jets", folder)
    enrich(window)
    assert session.model
    panel.tabs.setCurrentWidget(panel.explore)
    parameter = session.model.parameters[0]
    session.move({parameter.name: float(parameter.from_coordinate(-0.8))})
    session.pin(True)
    session.move({parameter.name: float(parameter.from_coordinate(0.8))})
    window.view.controls.streamlines.setChecked(True)
    photograph(window, "app_compare")
    window.close_at_once()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
