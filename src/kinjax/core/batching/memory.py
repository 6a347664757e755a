"""How much memory there is, and refusing a job that cannot fit in it before it starts."""

import contextlib
import math
import os
import sys
from pathlib import Path

import jax

#: A job below this many bytes is never refused, so that ordinary calls ask the system nothing.
_MODEST = 2**30

#: Where the system does not tell, as on Windows.
_ASSUMED = 2**36

#: Where there is no accelerator to ask, as when a program is exported for one.
_ASSUMED_CARD = 16 * 10**9

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def host_memory() -> float:
    """In bytes: the least of the machine's memory, its container's limit and the process's."""
    if sys.platform == "win32":
        return _ASSUMED
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for name in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limit for limit in limits if limit > 0)


def _card_memory() -> int | None:
    return (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit")


def accelerator_memory() -> float:
    """In bytes. Rounded down, so that like cards in different processes get the same plan."""
    return (_card_memory() or _ASSUMED_CARD) // 2**28 * 2**28


def device_memory() -> float:
    """In bytes, of the device that computes."""
    return _card_memory() or host_memory()


def check_memory(job: str, needed: float, remedy: str, *, on_host: bool = False) -> None:
    """Raise a ValueError if a job needs more bytes than there are."""
    if needed > _MODEST and needed > (limit := host_memory() if on_host else device_memory()):
        raise ValueError(
            f"{job} would need about {_gigabytes(needed)} of memory, above the limit here of "
            f"{_gigabytes(limit)}; {remedy}"
        )


def _gigabytes(count: float) -> str:
    digits = max(0, 1 - math.floor(math.log10(count) - 9))
    return f"{min(count, 10**30) / 1e9:,.{digits}f} GB"
