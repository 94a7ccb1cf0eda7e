"""OpenFOAM dictionaries as Python's, through foamlib."""

import re
import warnings
from collections.abc import Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Any

from foamlib import FoamFile

Dictionary = dict[str, Any]


def header(name: str, kind: str = "dictionary", *, binary: bool = False) -> bytes:
    form = 'binary;\n    arch "LSB;label=32;scalar=64"' if binary else "ascii"
    body = f"    version 2.0;\n    format {form};\n    class {kind};\n    object {name};\n"
    return f"FoamFile\n{{\n{body}}}\n\n".encode()


def parse(text: bytes) -> Dictionary:
    """Read a dictionary whose macros and includes are expanded already."""
    return deepcopy(_parsed(text))


@lru_cache(maxsize=32)
def _parsed(text: bytes) -> Dictionary:
    with warnings.catch_warnings(action="ignore"):  # about spellings that OpenFOAM accepts
        entries: Any = FoamFile.loads(text)
    return dict(entries) if isinstance(entries, Mapping) else {}


def serialise(name: str, entries: Dictionary) -> bytes:
    """The text of a dictionary file, an entry to a line."""
    return header(name) + _lines(entries, b"")


def _lines(entries: Mapping[str, Any], indent: bytes) -> bytes:
    text = b""
    for key, value in entries.items():
        if isinstance(value, Mapping):
            body = _lines(value, indent + b"    ")
            text += b"%s%s\n%s{\n%s%s}\n" % (indent, key.encode(), indent, body, indent)
        else:
            line = _plain_line if isinstance(value, str | int | float) else _line
            text += indent + line(key, value)
    return text


def _line(key: str, value: Any) -> bytes:
    return FoamFile.dumps({key: value}, ensure_header=False).strip() + b"\n"


_plain_line = lru_cache(maxsize=256, typed=True)(_line)  # each burst writes nearly the same controls


def look_up(entries: Mapping[str, Any], name: str) -> Any:
    """An entry as OpenFOAM finds it: the exact key, else the last pattern that matches, else `default`."""
    if name in entries:
        return entries[name]
    for key in reversed(list(entries)):
        if key.startswith('"') and re.fullmatch(key.strip('"'), name):
            return entries[key]
    return entries.get("default")


def words(entry: Any) -> list[str]:
    """An entry such as `bounded Gauss linear`, word by word."""
    return [str(word) for word in entry] if isinstance(entry, tuple | list) else [str(entry)]
