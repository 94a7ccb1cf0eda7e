"""The container of a model file: an uncompressed ZIP of `.npy` arrays, JSON and plain files."""

import math
import struct
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

MAX_MEMBERS = 10_000
_PIECE = 8 << 20  # bytes
_DTYPES = ("<f8", "<i4", "<i8")


def write_array(archive: zipfile.ZipFile, name: str, array: NDArray[Any]) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        header = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
        npy.write_array_header_1_0(member, header)
        # Modes are strided views of the engine's states; row by row spares a copy of them all.
        for part in [array] if array.flags.c_contiguous or array.ndim < 2 else array:
            member.write(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)


class Reader:
    """Reads members without allocating more than the file holds. Raises `ValueError` on damage."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        size = file.seek(0, 2)
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
        if len(members) > MAX_MEMBERS:
            raise ValueError(f"it has more than {MAX_MEMBERS} members")
        if any(member.compress_type != zipfile.ZIP_STORED for member in members):
            raise ValueError("it has been recompressed")
        if sum(member.file_size for member in members) > size:
            raise ValueError("it claims to hold more than its own size")
        self._members = {member.filename: member for member in members}

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def _seek(self, name: str) -> zipfile.ZipInfo:
        if name not in self._members:
            raise ValueError(f"{name} is missing")
        member = self._members[name]
        self._file.seek(member.header_offset + 26)
        self._file.seek(sum(struct.unpack("<HH", self._file.read(4))), 1)
        return member

    def bytes(self, name: str) -> bytes:
        member = self._seek(name)
        data = self._file.read(member.file_size)
        if zlib.crc32(data) != member.CRC:
            raise ValueError(f"{name} fails its checksum")
        return data

    def array(self, name: str) -> NDArray[Any]:
        """Read straight into the array: `numpy.load` would copy, and trust the shape in the header."""
        member = self._seek(f"{name}.npy")
        start = self._file.tell()
        npy.read_magic(self._file)
        shape, fortran_order, dtype = npy.read_array_header_1_0(self._file)
        header_size = self._file.tell() - start
        if dtype.str not in _DTYPES or fortran_order:
            raise ValueError(f"{name} is not a plain array of numbers")
        if math.prod(shape) * dtype.itemsize != member.file_size - header_size:
            raise ValueError(f"{name} claims a size that it does not have")
        self._file.seek(start)
        checksum = zlib.crc32(self._file.read(header_size))
        array = np.empty(shape, dtype)
        raw = array.reshape(-1).view(np.uint8).data
        if self._read_into(raw, checksum) != member.CRC:
            raise ValueError(f"{name} fails its checksum")
        return array

    def _read_into(self, raw: memoryview, checksum: int) -> int:
        """Fill `raw`, and carry a checksum on over it: a thread sums one piece while the next is read."""
        with ThreadPoolExecutor(1) as helper:
            summing = None
            for first in range(0, len(raw), _PIECE):
                piece = raw[first : first + _PIECE]
                self._file.readinto(piece)  # type: ignore[attr-defined]
                checksum = summing.result() if summing else checksum
                if first + _PIECE >= len(raw):
                    return zlib.crc32(piece, checksum)
                summing = helper.submit(zlib.crc32, piece, checksum)
        return checksum
