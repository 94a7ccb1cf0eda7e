"""Make docs/images/app*.png from real builds of the examples. It needs a display; xvfb-run will do."""

import argparse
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
    """Open it with its model, which is built unless an earlier run left one."""
    if not (folder / name).exists():
        copy_example(name, folder / name)
    window.open_path(folder / name)
    wait(window)
    if not window.session.model:
        window.panel.start()
        wait(window, lambda: not window.engine.solving)
    if not window.session.model:
        raise SystemExit(window.panel.enrich.failure.text())


def main(folder: Path) -> None:
    os.environ["XDG_CONFIG_HOME"] = str(folder)  # leave the list of recent files alone
    application = QApplication([])
    apply_style(application)
    window = AppWindow()
    window.resize(1366, 720)
    window.show()
    session, panel = window.session, window.panel

    open_example(window, "s_bend", folder)
    session.light_patch("jet")
    session.move({"jet": 0.6})
    for name, page in {
        "app_setup": panel.setup,
        "app_enrichment": panel.enrich,
        "app": panel.explore,
    }.items():
        panel.tabs.setCurrentWidget(page)
        photograph(window, name)

    open_example(window, "two_jets", folder)
    panel.tabs.setCurrentWidget(panel.explore)
    panel.explore.up.choose("roof")
    session.move({"floor": 0.15, "roof": 0.9})
    session.pin(True)
    session.move({"floor": 0.85, "roof": 0.2})
    window.view.controls.streamlines.setChecked(True)
    panel.verify()
    wait(window, lambda: not window.engine.solving)
    photograph(window, "app_compare")
    window.close_at_once()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the models here for the next run")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().keep or Path(scratch))
