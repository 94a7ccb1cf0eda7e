"""The engine's commands, run as child processes on what the session has open."""

import json
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from pgdfoam.errors import STOPPED_SHORT
from pgdfoam.events import Event
from pgdfoam.model import Flow, Verification
from pgdfoam_gui.session import Session
from pgdfoam_gui.tasks import Child


class Engine(QObject):
    activity_changed = Signal()
    reported = Signal(dict)  # a build's event; the last is `done` or `error`
    verified = Signal(Verification)
    verification_failed = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.builder, self.verifier, self.exporter = Child(self), Child(self), Child(self)
        self.ranks = self.jobs = 1
        self._concluded = False
        self._answer: list[str] = []
        self._output = Path()
        self.builder.line.connect(self._read_event)
        self.builder.ended.connect(self._end_build)
        self.verifier.line.connect(self._read_answer)
        self.verifier.ended.connect(self._end_verification)
        self.exporter.ended.connect(self._end_export)
        session.emptied.connect(self.end_solvers)

    @property
    def solving(self) -> bool:
        return self.builder.running or self.verifier.running

    def build(self, resume: bool) -> None:
        """Enrich the saved study."""
        session = self._session
        assert session.document and session.model_path
        if not resume:
            session.await_model(session.model_path)
        self._concluded = False
        words = [session.document.path, "-o", session.model_path, "--events", *["--resume"] * resume]
        self.builder.start("pgdfoam", "build", *words, "--np", self.ranks, "--jobs", self.jobs)
        self.activity_changed.emit()

    def verify(self, trust_code: bool = False) -> None:
        """Run simpleFoam at the present values."""
        session = self._session
        self._answer = []
        words = ["--json", "--reference", session.scratch / "reference.npz", *["--trust-code"] * trust_code]
        self.verifier.start(
            "pgdfoam", "verify", session.model_path, *self._values(), *words, "--np", self.ranks
        )
        self.activity_changed.emit()

    def export(self, output: Path, format: str) -> None:
        self._output = output
        values = [] if format == "pxdmf" else self._values()
        self.exporter.start(
            "pgdfoam", "export", self._session.model_path, *values, "-o", output, "--format", format
        )
        self._session.told.emit(f"Writing {output}…")
        self.activity_changed.emit()

    def stop(self) -> None:
        self.builder.stop()
        self.verifier.stop()
        self.activity_changed.emit()

    def end_solvers(self) -> None:
        self.builder.end()
        self.verifier.end()

    def _values(self) -> list[str]:
        return [f"{name}={value!r}" for name, value in self._session.values.items()]

    def _read_event(self, line: str) -> None:
        try:
            event: Event = json.loads(line)
            kind = event["event"]
        except (ValueError, LookupError, TypeError):
            kind, event = "log", {"event": "log", "text": line.rstrip()}
        self._concluded |= kind in ("done", "error")
        if kind == "mode":
            self._session.follow_model()
        self.reported.emit(event)

    def _end_build(self) -> None:
        if not self._concluded:
            stopped = self.builder.stop_asked
            message = "Stopped before the first mode." if stopped else self.builder.last_words
            self.reported.emit({"event": "error", "message": message})
        self._session.follow_model(again=True)
        self.activity_changed.emit()

    def _read_answer(self, line: str) -> None:
        self._answer.append(line)

    def _end_verification(self, status: int) -> None:
        session = self._session
        self.activity_changed.emit()
        if self.verifier.stop_asked or not session.model:
            self.verification_failed.emit("The verification was stopped.")
        elif status not in (0, STOPPED_SHORT):
            self.verification_failed.emit(self.verifier.last_words)
        else:
            check = Verification(**json.loads("".join(self._answer))["points"][0])
            with np.load(session.scratch / "reference.npz") as arrays:
                flow = Flow(check.values, dict(arrays), check.quantities)
            session.reference = flow if check.converged else None
            # The file has it too, unless it is read-only.
            record = session.model.record
            record.verifications = [
                *(old for old in record.verifications if old.values != check.values),
                check,
            ]
            session.model_changed.emit()
            session.show("flow" if session.display == "error" else session.display)
            self.verified.emit(check)

    def _end_export(self, status: int) -> None:
        if status:
            self._session.told.emit("")
            self._session.failed.emit(self.exporter.last_words)
        else:
            self._session.report_written(self._output)
        self.activity_changed.emit()
