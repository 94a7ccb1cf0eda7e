"""One writer at a time for a model file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from pgdfoam.errors import InputError
from pgdfoam.files import remove_partials


class ModelBusyError(InputError):
    """Another process is writing the model."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Hold the model's lock. The system releases it when a process dies, so it is never stale."""
    path = path.resolve()
    lock = FileLock(path.with_name(f".{path.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise ModelBusyError(
            f"{path}: another build is writing this model. Wait for it, or choose another output."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror}. Choose another folder.") from None
    try:
        remove_partials(path)
        yield
    finally:
        Path(lock.lock_file).unlink(missing_ok=True)
        lock.release()
