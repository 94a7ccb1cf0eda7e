"""The files that were opened last."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST = 8


def _settings() -> QSettings:
    return QSettings("pgdfoam", "app")


def recent_paths() -> list[Path]:
    stored = _settings().value("recent", [])
    names = stored if isinstance(stored, list) else [stored] if stored else []
    return [path for name in names if (path := Path(str(name))).exists()]


def remember(path: Path) -> None:
    _settings().setValue("recent", list(map(str, dict.fromkeys([path, *recent_paths()])))[:_MOST])
