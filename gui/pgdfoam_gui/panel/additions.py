"""Adding a parameter or a quantity to a study, with sensible first values."""

from itertools import count
from typing import Any

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from pgdfoam.study import QUANTITY_KEYS
from pgdfoam_gui.document import Key, StudyDocument
from pgdfoam_gui.panel.form import as_number
from pgdfoam_gui.session import Session
from pgdfoam_gui.widgets import STRETCH, Choice, Label, Message, button, column, row

# What a parameter drives: its title, usual name, unit, and meaning.
_TARGETS = {
    "scale": ("A patch's speed", "speed", "", "A factor on the velocity that the case has on the patch."),
    "normal": ("A jet along a patch's normal", "jet", "m/s", "The jet blows in above 0 and sucks below 0."),
    "viscosity": ("The viscosity", "nu", "m^2/s", "The kinematic viscosity of the fluid."),
    "force": ("A body force", "force", "m/s^2", "A force per unit mass, the same in every cell."),
}


def _free_name(stem: str, taken: list[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem}{number if number > 1 else ''}") not in taken)


def add_quantity(session: Session, kind: str, patches: list[str]) -> str:
    """Returns its name."""
    assert session.document and session.mesh
    facts, mesh = session.facts, session.mesh
    outlet = (facts.outlets if facts else [])[:1] or patches[-1:]
    walls = [patch.name for patch in mesh.patches if patch.type == "wall" and patch.size]
    centre = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
    usual = {
        "inlet": [*(facts.inlets if facts else []), *patches][0],
        "outlet": outlet[0],
        "patch": session.patch or outlet[0],
        "patches": [session.patch] if session.patch else walls or patches[:1],
        "direction": [1, 0, 0],
        "point": [float(f"{value:.4g}") for value in centre],
        "field": "U",
    }
    name = _free_name(kind, session.document.names("quantities"))
    for key, value in {"type": kind, **{key: usual[key] for key in QUANTITY_KEYS[kind]}}.items():
        session.document.set(("quantities", name, key), value)
    return name


class ParameterDialog(QDialog):
    def __init__(self, session: Session, patches: list[str], parent: QWidget) -> None:
        super().__init__(parent)
        assert session.document
        self._session, self._document = session, session.document
        self.setWindowTitle("Add a parameter")
        self.target = Choice((kind, entry[0]) for kind, entry in _TARGETS.items())
        self.patch = Choice((patch, patch) for patch in patches)
        self.patch.choose(session.patch or next(iter(session.facts.inlets if session.facts else []), ""))
        self.axis = Choice(enumerate("xyz"))
        self.name, self.low, self.high = QLineEdit(), QLineEdit(), QLineEdit()
        self.meaning, self.problem = Label("", "hint", wrap=True), Message("problem")
        self._unit = Label()
        self.add = button("Add", self._add, role="primary")
        self.add.setDefault(True)
        self._fields = QFormLayout()
        self._fields.addRow("It drives", self.target)
        self._fields.addRow("Patch", self.patch)
        self._fields.addRow("Along", self.axis)
        self._fields.addRow("Name", self.name)
        self._fields.addRow("From", row(self.low, "to", self.high, self._unit))
        buttons = row(STRETCH, button("Cancel", self.reject), self.add)
        self.setLayout(column(self._fields, self.meaning, self.problem, STRETCH, buttons, margin=14))
        self.resize(440, 260)
        if session.facts and not session.facts.speeds.get(self.patch.currentData()):
            self.target.choose("normal")
        self.target.currentIndexChanged.connect(self._suggest)
        self.patch.currentIndexChanged.connect(self._explain)
        self._suggest()

    def _suggest(self) -> None:
        kind, facts = self.target.currentData(), self._session.facts
        speed = max(facts.speeds.values(), default=0.0) if facts else 0.0
        viscosity = (facts and facts.viscosity) or 1e-3
        ranges = {"scale": (0.5, 1), "normal": (0, (speed or 1) / 2), "viscosity": (viscosity, 2 * viscosity)}
        for edit, value in zip((self.low, self.high), ranges.get(kind, (0, 1)), strict=True):
            edit.setText(f"{value:.3g}")
        self.name.setText(_free_name(_TARGETS[kind][1], self._document.names("parameters")))
        self._unit.setText(_TARGETS[kind][2].replace("^2", "²"))
        self._fields.setRowVisible(self.patch, kind in ("scale", "normal"))
        self._fields.setRowVisible(self.axis, kind == "force")
        self._explain()

    def _key(self) -> Key:
        kind = self.target.currentData()
        return ("velocity", self.patch.currentData(), kind) if kind in ("scale", "normal") else ("flow", kind)

    def _explain(self) -> None:
        key = self._key()
        text = _TARGETS[key[-1]][3]
        if key[0] == "velocity":
            self._session.light_patch(key[1])
        if self._multiplies(key):
            text = "A factor on the velocity that the study gives the patch now."
        elif key[-1] != "force" and self._document.get(*key[:2]) is not None:
            text += " It replaces what the study prescribes there now."
        self.meaning.setText(text)
        self.problem.say("")

    def _multiplies(self, key: Key) -> bool:
        return key[-1] == "scale" and bool(self._document.names(*key[:2]))

    def _add(self) -> None:
        name, key, facts = self.name.text().strip(), self._key(), self._session.facts
        if not name or name in self._document.names("parameters"):
            self.problem.say("Give a name that no other parameter has.")
        elif key[-1] == "scale" and facts and not facts.speeds.get(key[1]) and not self._multiplies(key):
            self.problem.say("The case prescribes no velocity on this patch. Choose another, or a jet.")
        elif facts and key[0] == "velocity" and key[1] in facts.outlets and not facts.speeds.get(key[1]):
            self.problem.say("This is an outlet, whose flow follows from the rest. Choose another patch.")
        else:
            trial = StudyDocument(self._document.path, self._document.text, saved=False)
            self._write(trial, name, key)
            texts = [item.text for item in trial.problems() if item.key[:2] == ("parameters", name)]
            self.problem.say("\n".join(texts).replace(" without quotes", ""))
            if not texts:
                self._write(self._document, name, key)
                self.accept()

    def _write(self, document: StudyDocument, name: str, key: Key) -> None:
        for entry, edit in (("min", self.low), ("max", self.high)):
            document.set(("parameters", name, entry), as_number(edit.text() or "?"))
        document.set(("parameters", name, "unit"), _TARGETS[key[-1]][2] or None)
        expression: Any = f"-{name}" if key[-1] == "normal" else name
        if self._multiplies(key):
            key = (*key[:2], document.names(*key[:2])[0])
            old = document.get(*key)
            expression = (
                [f"{name} * ({one})" for one in old] if isinstance(old, list) else f"{name} * ({old})"
            )
        elif key[-1] == "force":
            old, axis = document.get(*key), self.axis.currentIndex()
            expression = list(map(str, old)) if isinstance(old, list) and len(old) == 3 else ["0"] * 3
            expression[axis] = name if expression[axis] == "0" else f"{expression[axis]} + {name}"
        elif key[0] == "velocity":
            for other in set(document.names(*key[:2])) - {key[-1]}:
                document.remove((*key[:2], other))
        document.set(key, expression)
