"""Packed sums by their keys, as an npz file: one that a user saved, or one of the catalogue's."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kinjax.collisions.trajectories.keys import METHOD
from kinjax.collisions.trajectories.packing import Packed

FORMAT, VERSION = "kinjax trajectories", 1

#: In bytes, unpacked. It holds about 500 pairs.
_LARGEST = 2**31

#: What zipfile and NumPy raise for bytes that are not what they should be.
_DAMAGE = ValueError, KeyError, EOFError, RuntimeError, OSError, zipfile.BadZipFile, zlib.error


def archive_bytes(sums: Mapping[str, Packed]) -> bytes:
    """The file's contents."""
    contents: dict[str, Any] = {"format": FORMAT, "format_version": VERSION, "method": METHOD}
    np.savez_compressed(buffer := io.BytesIO(), **{**contents, **sums})
    return buffer.getvalue()


def _arrays(archive: zipfile.ZipFile) -> dict[str, np.ndarray]:
    """Each member is read whole, so that its checksum is tested before any of it is believed."""
    if sum(member.file_size for member in archive.infolist()) > _LARGEST:
        raise ValueError("too large")
    return {
        name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(archive.read(name)))
        for name in archive.namelist()
    }


def read_archive(path: Path) -> dict[str, Packed]:
    """A file's sums, or a ValueError that says why they cannot serve."""
    with path.open("rb") as file:
        try:
            arrays = _arrays(zipfile.ZipFile(file))
            kind, version = (arrays.pop(name).item() for name in ("format", "format_version"))
        except _DAMAGE:
            kind = None
    if kind == FORMAT and version != VERSION:
        raise ValueError(
            f"format_version = {version!r} is unknown to this kinjax, which reads up to {VERSION}"
        )
    method = arrays.pop("method", None) if kind == FORMAT else None
    if method is None or any(one.dtype.kind != "f" for one in arrays.values()):
        raise ValueError("this file is damaged, or holds no trajectories of kinjax")
    if not np.array_equal(method, METHOD):
        raise ValueError("these trajectories were run by the method of another release of kinjax")
    return arrays
