"""Writing files whole or not at all, and never over an earlier one unasked."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path


def check_writable(paths: Iterable[Path], overwrite: bool) -> None:
    """Raise now what `write_files` would raise later."""
    for path in paths:
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder")
        if path.exists() and not path.is_file():
            raise FileExistsError(f"cannot write {path}: it is a device or a pipe, not a file")
        if os.path.lexists(path) and not overwrite:
            raise FileExistsError(f"{path} exists; choose another place, or ask to overwrite it")
        parent = next(folder for folder in path.absolute().parents if os.path.lexists(folder))
        if not parent.is_dir():
            raise NotADirectoryError(f"cannot write {path}: {parent} is not a folder")
        if not os.access(parent, os.W_OK):
            raise PermissionError(f"cannot write {path}: {parent} is not writable")


def write_files(contents: Mapping[Path, bytes | Iterable[bytes]], overwrite: bool = False) -> None:
    """Write every file beside its place, and move them in only when all are complete."""
    check_writable(contents, overwrite)
    drafts = {path: path.with_name(f".{path.name[:32]}.{uuid.uuid4().hex}") for path in contents}
    try:
        for path, draft in drafts.items():
            with _naming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with draft.open("xb") as file:
                    content = contents[path]
                    file.writelines([content] if isinstance(content, bytes) else content)
                    file.flush()
                    os.fsync(file.fileno())
        check_writable(contents, overwrite)
        for path, draft in drafts.items():
            with _naming(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):  # which would hide why the write failed
                draft.unlink()


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    """The system names no file when a disk is full, and otherwise it names the draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror or error}; cannot write", str(path)) from None
