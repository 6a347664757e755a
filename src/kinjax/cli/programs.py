"""Compiled programs on disk, found by the call that made them.

JAX's own cache finds a program by its text, so a command would still trace and lower everything
to ask for it. That takes longer than all the rest of a small job.
"""

import contextlib
import functools
import hashlib
import io
import os
import pickle
import platform
import sys
import types
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax

import kinjax
from kinjax.core import unstable
from kinjax.core.findings import gathering, report
from kinjax.io.atomic import write_files

#: The packages whose code can end up in a program.
_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "equinox", "optax", "blackjax")
_KNOWN = {"kinjax", "builtins", "functools", "copyreg", *_LIBRARIES}


def _foreign(code: Any) -> bool:
    return (code.__module__ or "").partition(".")[0] not in _KNOWN


class _Describer(pickle.Pickler):
    """Pickle names a function or a class, so this refuses any whose code the key does not cover."""

    def reducer_override(self, value: Any) -> Any:
        by_name = isinstance(value, type | types.FunctionType | types.BuiltinFunctionType)
        if by_name and _foreign(value):
            raise pickle.PicklingError(f"{value!r} is foreign code")
        return NotImplemented


def _processor() -> str:
    """Machine code may use any instruction of the processor that it was compiled on."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return platform.node()


@functools.cache
def _installation() -> bytes:
    digest, root = hashlib.sha256(), Path(kinjax.__file__).parent
    for path in sorted(root.rglob("*.py")):
        digest.update(f"\0{path.relative_to(root)}\0".encode() + path.read_bytes())
    facts = sys.version, platform.machine(), _processor(), *map(version, _LIBRARIES)
    return digest.digest() + repr(facts).encode()


def _key(jitted: Any, call: Any) -> str | None:
    """Of everything that decides the program; None if some of that cannot be described."""
    text = io.BytesIO()
    describer = _Describer(text)
    describer.fast = True  # equal values give equal bytes, whether or not they are one object
    function = jitted.__wrapped__
    if not isinstance(function, types.FunctionType) or function.__closure__ or _foreign(function):
        return None
    name = function.__module__, function.__qualname__, function.__code__.co_firstlineno
    flags = sorted(item for item in os.environ.items() if item[0].startswith(("JAX_", "XLA_")))
    try:
        describer.dump((name, call, flags, repr(unstable.settings())))
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, RecursionError):
        return None
    return hashlib.sha256(_installation() + text.getvalue()).hexdigest()


class Programs:
    """Runs concrete calls of jitted functions on one CPU device, and keeps what it compiles."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: dict[Any, Callable[..., Any] | None] = {}

    def __call__(self, jitted: Any, static: tuple[int, ...], args: Any, kwargs: Any) -> Any:
        if not unstable.hints_apply() or jax.device_count() > 1:
            return jitted(*args, **kwargs)
        dynamic = tuple(value for place, value in enumerate(args) if place not in static)
        leaves, structure = jax.tree.flatten((dynamic, kwargs))
        kinds = tuple((v.shape, v.dtype.name, v.weak_type) for v in map(jax.typeof, leaves))
        call = tuple(args[place] for place in static), structure, kinds
        if (jitted, call) not in self._loaded:
            program = None
            if key := _key(jitted, call):
                path = self._folder / f"{jitted.__name__}-{key}-program"
                program = _load(path, structure) or _compile(path, jitted, args, kwargs)
            self._loaded[jitted, call] = program
        program = self._loaded[jitted, call]
        return program(*dynamic, **kwargs) if program else jitted(*args, **kwargs)


def _load(path: Path, arguments: Any) -> Callable[..., Any] | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if content[:32] != hashlib.sha256(path.name.encode() + content[32:]).digest():
        return None
    return unstable.load_program(content[32:], arguments)


def _compile(path: Path, jitted: Any, args: Any, kwargs: Any) -> Callable[..., Any]:
    with warnings.catch_warnings(record=True) as warned, gathering() as found:
        warnings.simplefilter("always")
        lowered = jitted.lower(*args, **kwargs)
    for one in warned:
        warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    for finding in found:
        report(*finding)
    program, content = unstable.compile_to_keep(lowered)
    # If the tracing had something to say, the next run must hear it too.
    if content and not (warned or found):
        with contextlib.suppress(OSError, ValueError):
            check = hashlib.sha256(path.name.encode() + content).digest()
            write_files({path: check + content}, overwrite=True)
    return program
