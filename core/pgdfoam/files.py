"""Writing a file so that a reader, a kill or a full disk never meets half of it."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pgdfoam.errors import InputError, PgdfoamError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place if the block succeeds."""
    check_output(path)
    scratch = path.with_name(f".{path.stem}.partial{os.getpid()}{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise PgdfoamError(
            f"{path}: cannot write: {error.strerror or error}. Free some space or choose another place; "
            "what the file held before is intact."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def remove_partials(path: Path) -> None:
    """Remove what killed writers of `path` have left. Nobody else may be writing it."""
    for partial in path.parent.glob(f".{glob.escape(path.stem)}.partial[0-9]*{glob.escape(path.suffix)}"):
        partial.unlink(missing_ok=True)


def check_output(path: Path) -> None:
    """Refuse a place where no file can be made."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it or choose another.")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give a file name.")
