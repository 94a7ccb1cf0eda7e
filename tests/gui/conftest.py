import shutil

import pytest
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from gui.user import User


@pytest.fixture(scope="session")
def qapp(display):
    """pytest-qt's, but on our own X server."""
    from pgdfoam_gui.style import apply_style

    application = QApplication.instance() or QApplication(["tests", "-platform", "xcb"])
    apply_style(application)
    yield application
    application.shutdown()  # before its X server goes


@pytest.fixture
def seat(qapp, qtbot, tmp_path, monkeypatch):
    """Puts a user in front of a window. Settings and the solver's working copies go under tmp_path."""
    QSettings.setPath(QSettings.Format.NativeFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    (tmp_path / "work").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "work"))
    windows = []

    def sit(window):
        windows.append(window)
        window.show()
        qtbot.waitExposed(window)
        return User(window, qtbot, monkeypatch)

    yield sit
    for window in windows:
        window.close_at_once()
        window.deleteLater()


@pytest.fixture
def user(seat):
    """In front of the desktop app, on a 1366 x 768 screen less its bars."""
    from pgdfoam_gui.app import AppWindow

    window = AppWindow()
    window.resize(1366, 700)
    return seat(window)


@pytest.fixture
def panel_user(seat):
    from pgdfoam_gui.window import PanelWindow

    return seat(PanelWindow())


@pytest.fixture
def own(tmp_path):
    """Copies a shared model, without its study."""
    return lambda model: tmp_path / shutil.copy(model, tmp_path)
