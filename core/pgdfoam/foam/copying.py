"""Copying the user's files, so that they mean in the copy what they meant at home."""

import gzip
import os
import re
import shutil
import zlib
from pathlib import Path

from pgdfoam.errors import InputError
from pgdfoam.foam.entries import HEADER_BYTES, find_header

_INCLUDE = re.compile(rb'(#(?:include|sinclude|includeIfPresent)\s*)"([^"\n]*)"')
_MESH_ARRAYS = ("points", "faces", "owner", "neighbour", "cells")


def find(path: Path) -> Path | None:
    """A file under its own name, or gzipped."""
    return next((item for item in (path, path.with_name(path.name + ".gz")) if item.is_file()), None)


def read_bytes(path: Path) -> bytes:
    try:
        data = path.read_bytes()
        return gzip.decompress(data) if path.suffix == ".gz" else data
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read: {cause}. Restore it, or move it out of the case."
        ) from None


class Copier:
    """Unpacks gzip, follows links, and brings along what `#include` names, wherever that is."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._source, self._folder = source.resolve(), folder
        self._included: dict[Path, Path] = {}

    def tree(
        self, original: Path, name: str, leave: tuple[str, ...] = (), above: tuple[Path, ...] = ()
    ) -> None:
        """Copy a folder to `name`, less the entries in `leave`."""
        (self._folder / name).mkdir(parents=True, exist_ok=True)
        above = (*above, original.resolve())
        try:
            items = sorted(original.iterdir())
        except OSError as error:
            raise InputError(
                f"{original}: cannot be read: {error.strerror}. Check its permissions."
            ) from None
        for item in items:
            plain = item.name.removesuffix(".gz")
            if plain in leave or re.search(r"^[.#]|~$|\.(tar|zip|tgz|bak|pgd)$", plain):
                continue
            if item.is_dir():
                if item.resolve() not in above:
                    self.tree(item, f"{name}/{item.name}", above=above)
            elif item == find(item.with_name(plain)):
                self.file(item, self._folder / name / plain)

    def file(self, original: Path, target: Path) -> None:
        if target.name in _MESH_ARRAYS and original.suffix != ".gz" and _is_complete(original):
            shutil.copyfile(original, target)
            return
        data = read_bytes(original).removeprefix(b"\xef\xbb\xbf")
        header = find_header(data)
        if header and b"version" not in header[0]:  # openfoam.org leaves it out, and v1912 insists on it
            data = data.replace(header[0], header[0].replace(b"{", b"{ version 2.0;", 1), 1)
        if not (header and b"binary" in header[0]):
            data = data.replace(b"\r\n", b"\n")
        if b"#" in data:
            data = _INCLUDE.sub(lambda found: self._redirect(found, original), data)
        target.write_bytes(data)

    def _redirect(self, directive: re.Match[bytes], origin: Path) -> bytes:
        name = re.sub(r"^<(system|constant)>", r"<case>/\1", os.fsdecode(directive[2]))
        name = re.sub(r"<case>|\$FOAM_CASE\b|\$\{FOAM_CASE\}", lambda _: str(self._source), name)
        original = find(origin.parent / os.path.expanduser(os.path.expandvars(name)))  # noqa: PTH111
        if original is None:
            return directive[0]  # OpenFOAM finds it in the copy, or says that it is missing
        key = original.resolve()
        if key not in self._included:
            target = (
                self._folder
                / "included"
                / str(len(self._included))
                / re.sub(r"\W", "_", key.name, flags=re.A)
            )
            target.parent.mkdir(parents=True)
            self._included[key] = target
            self.file(original, target)
        return b'%s"%s"' % (directive[1], bytes(self._included[key]))


def _is_complete(path: Path) -> bool:
    """Whether a file is readable and its header needs no mending."""
    if not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        header = find_header(file.read(HEADER_BYTES))
    return bool(header and b"version" in header[0])
