"""Data that depends on time. Each of our runs starts at time 0, so such data is held at its final value."""

import re

from pgdfoam.errors import InputError
from pgdfoam.foam.entries import Entries

_FUNCTION = re.compile(
    rb"(table|tableFile|csvFile|sine|cosine|square|polynomial|step|scale|coded|\w+Ramp)\b\s*(.*)", re.S
)
_LAST_ROW = re.compile(rb"\(\s*[-+.\deE]+\s+([-+.\deE]+|\([-+.\deE\s]+\))\s*\)\s*\)\s*\Z")
_READS_TIME = re.compile(rb"\btime\(\)\s*(?:\.\s*(?:value|timeOutputValue|userTimeValue)\b|[^.\s])")
_RANDOM = (b"turbulentInlet", b"turbulentDFSEMInlet", b"turbulentDigitalFilterInlet")
# Keys that hold a name, or a function of something else.
_NOT_OF_TIME = re.compile(r"type|profile|fanCurve|Cp|Ct|name|\w*(Zone|Set|[pP]atch|Name)")


def hold_still(entries: Entries, place: str) -> list[str]:
    """Replace tables and ramps in a condition or a source by their last values. Returns notices."""
    notices: list[str] = []
    if entries.get("active") in (b"no", b"off", b"false"):
        return notices
    if entries.get("type") in _RANDOM:
        raise InputError(f"{place}: {entries['type'].decode()} fluctuates in time. Use fixedValue.")
    if "timeStart" in entries:
        raise InputError(f"{place}: acts only for a time. Remove timeStart and duration, or all of it.")
    for key, value in list(entries.items()):
        if (
            _NOT_OF_TIME.fullmatch(key)
            or key not in entries
            or (key, entries.get("type")) == ("jumpTable", b"fan")
        ):
            continue
        details = value if isinstance(value, dict) else entries.get(f"{key}Coeffs", {})
        text = value.get("type", b"") + b" " + value.get("values", b"") if isinstance(value, dict) else value
        if function := _FUNCTION.fullmatch(text.strip()):
            last = _final_value(function[1], function[2] or details.get("values", b""), entries | details)
            if last is None:
                raise InputError(
                    f"{place}: {key} is a {function[1].decode()} function of time. Give it a constant value."
                )
            entries[key] = b"constant " + last
            entries.pop(f"{key}Coeffs", None)
            notices.append(f"{place}: {key} varies in time, and is held at its last value, {last.decode()}.")
        elif isinstance(value, dict):
            notices += hold_still(value, place)
        elif value.startswith((b"#{", b'"')) and _READS_TIME.search(value):
            raise InputError(f"{place}: {key} reads the time. A steady case must not.")
    return notices


def _final_value(function: bytes, rows: bytes, details: Entries) -> bytes | None:
    if function.endswith(b"Ramp") and not function.startswith(b"reverse"):
        return b"1"
    last = _LAST_ROW.search(rows)
    return last[1] if last and function == b"table" and details.get("outOfBounds") != b"repeat" else None
