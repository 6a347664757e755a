"""The folder in which compiled code is kept, so that a command's second run starts quickly."""

import contextlib
import os
import stat
import sys
from pathlib import Path
from types import ModuleType

from kinjax.core.unstable import damaged_entries
from kinjax.precision import once_jax_is_loaded


def use_compilation_cache() -> None:
    """Point JAX at the user's cache folder, unless JAX's own variables already say otherwise."""
    if "jax" in sys.modules:
        return
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        once_jax_is_loaded(_configure)
    once_jax_is_loaded(_keep_programs)


def _keep_programs(jax: ModuleType) -> None:
    """Beside JAX's entries, if those are in a local folder that is the user's alone."""
    place = jax.config.jax_compilation_cache_dir
    if not (place and jax.config.jax_enable_compilation_cache) or "://" in place:
        return
    with contextlib.suppress(OSError):
        if not _exposed(folder := Path(place).resolve()):
            from kinjax.cli.programs import Programs
            from kinjax.core.compiling import run_through

            run_through(Programs(folder))


def _configure(jax: ModuleType) -> None:
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(base or Path.home() / ".cache", "kinjax")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder = folder.resolve()
        exposed = _exposed(folder)
    except (OSError, RuntimeError):
        return
    if exposed:
        print(
            f"warning: compiled code is not kept in {folder}, since others can write to {exposed}",
            file=sys.stderr,
        )
    elif os.access(folder, os.W_OK):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        if "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS" not in os.environ:
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _exposed(folder: Path) -> Path | None:
    """The first place from which another user could put machine code into the folder."""
    if sys.platform == "win32":
        return None
    for place in (folder, *folder.parents):
        status = place.stat()
        # Above the folder, the sticky bit keeps others from replacing it, and a user's own group
        # is, as many systems set it up, that user alone.
        others = stat.S_IWOTH | stat.S_IWGRP * (place == folder or status.st_gid != os.getgid())
        guarded = place != folder and status.st_mode & stat.S_ISVTX
        if status.st_uid not in (os.getuid(), 0) or (status.st_mode & others and not guarded):
            return place
    return None


def forget_damaged_entry(warning: str) -> bool:
    """Whether this is JAX's word of an entry that it could not read, which is then removed.

    JAX goes on to compile the program, but writes an entry only where there is none.
    """
    entries = damaged_entries(warning)
    with contextlib.suppress(OSError):
        for entry in entries or ():
            entry.unlink(missing_ok=True)
    return entries is not None
