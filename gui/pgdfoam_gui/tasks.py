"""Work that must not block the window: child processes, and functions on another thread."""

import shutil
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, QProcess, Qt, Signal

from pgdfoam.errors import PgdfoamError

_PATIENCE_MS = 15_000


class Child(QObject):
    """One Python module at a time, as a child process."""

    line = Signal(str)
    ended = Signal(int)  # the exit status, or -1 after a signal

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running = self.stop_asked = False
        self._process = QProcess(self)
        self._process.readyReadStandardOutput.connect(self._read)
        self._process.finished.connect(self._finish)
        self._process.errorOccurred.connect(self._fail)
        self._errors = ""

    def start(self, module: str, *words: object) -> None:
        # The kernel then ends the child even when the window is killed outright.
        setpriv = shutil.which("setpriv")
        guard = [setpriv, "--pdeathsig", "TERM", "--"] if setpriv else []
        command = [*guard, sys.executable, "-P", "-m", module, *map(str, words)]
        self.running, self.stop_asked, self._errors = True, False, ""
        self._process.start(command[0], command[1:])

    @property
    def last_words(self) -> str:
        """Why it failed."""
        text = self._errors.strip()
        if "Traceback (most recent call last)" in text:
            return f"The engine failed unexpectedly: {text.splitlines()[-1]}"
        return text.removeprefix("pgdfoam: ") or "The engine was ended from outside, or ran out of memory."

    def stop(self) -> None:
        """Ask it to end its solver, save and exit."""
        if self.running and not self.stop_asked:
            self.stop_asked = True
            self._process.terminate()

    def end(self) -> None:
        """Stop it, and wait until it has gone."""
        self.stop()
        if self.running and not self._process.waitForFinished(_PATIENCE_MS):
            self._process.kill()
            self._process.waitForFinished()

    def _read(self) -> None:
        while self._process.canReadLine():
            self.line.emit(bytes(self._process.readLine().data()).decode(errors="replace"))

    def _finish(self, status: int, how: QProcess.ExitStatus) -> None:
        self._read()
        self._errors = bytes(self._process.readAllStandardError().data()).decode(errors="replace")
        self.running = False
        self.ended.emit(status if how == QProcess.ExitStatus.NormalExit else -1)

    def _fail(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._errors, self.running = f"Cannot start the engine: {self._process.errorString()}", False
            self.ended.emit(-1)


class Worker(QObject):
    """Runs functions on one other thread. Of those that wait under the same name, only the newest runs."""

    failed = Signal(str)
    _finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1)
        self._waiting: dict[str, tuple[Callable[[], Any], Callable[[Any], object]]] = {}
        self._deliver: Callable[[Any], object] | None = None
        self.busy = False
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    def submit(self, name: str, work: Callable[[], Any], deliver: Callable[[Any], object]) -> None:
        """`deliver` gets the result on the window's thread."""
        self._waiting[name] = work, deliver
        self._advance()

    def cancel(self) -> None:
        """Drop what waits, and the result of what runs."""
        self._waiting.clear()
        self._deliver = None

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown()
        self._pool = ThreadPoolExecutor(1)

    def _advance(self) -> None:
        if self._waiting and not self.busy:
            work, self._deliver = self._waiting.pop(next(iter(self._waiting)))
            self.busy = True
            self._pool.submit(work).add_done_callback(self._finished.emit)

    def _finish(self, future: Future[Any]) -> None:
        deliver, self.busy = self._deliver, False
        self._advance()
        if deliver is None:
            return
        try:
            result = future.result()
        except (PgdfoamError, OSError, MemoryError) as error:
            self.failed.emit(str(error) or "There is not enough memory.")
        else:
            deliver(result)
