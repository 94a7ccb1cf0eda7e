"""Field files as OpenFOAM writes them in binary.

Entries stay bytes, so that a boundary condition that we know nothing about reaches the solver verbatim.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pgdfoam.arrays import Floats
from pgdfoam.foam.dictionaries import header

Entries = dict[str, Any]  # a key's value is bytes, or Entries again

COMPONENTS = {"scalar": 1, "vector": 3, "symmTensor": 6, "tensor": 9, "sphericalTensor": 1}
_KEY = re.compile(rb'(?:\s+|//[^\n]*|/\*.*?\*/)*+("[^"]*"|[^\s{};]+|}|\Z)\s*', re.S)
_VALUE_PART = re.compile(rb'List<(\w+)>\s*(\d+)\s*\(|"(?:[^"\\]|\\.)*"|#\{.*?#\}|[;{}]', re.S)
_LIST = re.compile(rb"nonuniform\s+(?:List<\w+>\s*)?(\d+)\s*([({]?)")


@dataclass
class FieldFile:
    kind: str  # such as volVectorField
    entries: Entries

    @classmethod
    def parse(cls, data: bytes) -> "FieldFile":
        entries, _ = _read_entries(data, 0)
        return cls(entries.pop("FoamFile")["class"].decode(), entries)

    @property
    def rank(self) -> str:
        """scalar, vector, ..."""
        name = re.sub(r"^(vol|surface)|Field$", "", self.kind)
        return name[0].lower() + name[1:]

    @property
    def patches(self) -> dict[str, Entries]:
        return self.entries["boundaryField"]

    def condition(self, patch: str) -> str:
        return self.patches[patch]["type"].decode()

    def decode(self, value: bytes, count: int) -> Floats:
        """A `uniform` or `nonuniform` entry as (count,) or (count, components)."""
        components = COMPONENTS[self.rank]
        shape = (count,) if components == 1 else (count, components)
        if (listed := _LIST.match(value)) and listed[2] != b"{":
            return np.frombuffer(value, "<f8", count * components, listed.end()).reshape(shape)
        text = value[listed.end() :] if listed else value.removeprefix(b"uniform")
        return np.broadcast_to(np.array(re.split(rb"\s+", text.strip(b"(){} \n")), dtype=float), shape)

    def encode(self, values: Floats) -> bytes:
        if len(values) and (values[-1] == values[0]).all() and (values == values[0]).all():
            text = " ".join(map(repr, np.atleast_1d(values[0]).tolist()))
            return f"uniform ({text})".encode() if values.ndim > 1 else f"uniform {text}".encode()
        if not len(values):
            return f"nonuniform List<{self.rank}> 0".encode()
        return b"nonuniform List<%s> %d(%s)" % (self.rank.encode(), len(values), values.tobytes())

    def replace(self, internal: bytes, patches: dict[str, Entries]) -> "FieldFile":
        return FieldFile(self.kind, {**self.entries, "internalField": internal, "boundaryField": patches})

    def serialise(self, name: str) -> bytes:
        return b"".join([header(name, self.kind, binary=True), *_write_entries(self.entries, b"")])


def _read_entries(data: bytes, at: int) -> tuple[Entries, int]:
    entries: Entries = {}
    while (found := _KEY.match(data, at)) and found[1] not in (b"}", b""):
        key, at = found[1].decode(), found.end()
        if data[at : at + 1] == b"{":
            entries[key], at = _read_entries(data, at + 1)
        else:
            end = _end_of_value(data, at)
            entries[key], at = data[at:end], end + 1
    if found is None:
        raise ValueError(f"no key at byte {at}")
    return entries, found.end()


def _end_of_value(data: bytes, at: int) -> int:
    depth = 0
    while part := _VALUE_PART.search(data, at):
        at = part.end()
        if part[1]:  # raw bytes follow, and may look like anything
            kind = part[1].decode()
            at += int(part[2]) * (4 if kind == "label" else 8 * COMPONENTS.get(kind, 0))
        elif part[0] == b";" and not depth:
            return part.start()
        depth += {b"{": 1, b"}": -1}.get(part[0], 0)
    raise ValueError("the file ends early")


def _write_entries(entries: Entries, indent: bytes) -> list[bytes]:
    parts = []
    for key, value in entries.items():
        if isinstance(value, dict):
            parts += [indent, key.encode(), b"\n", indent, b"{\n"]
            parts += [*_write_entries(value, indent + b"    "), indent, b"}\n"]
        else:
            parts += [indent, key.encode(), b" ", value, b";\n"]
    return parts
