"""Programs that spend far longer being compiled than being run."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import jax

from kinjax.core.concrete import is_concrete
from kinjax.core.devices import laid_out_by_compiler
from kinjax.core.platforms import compiled_here
from kinjax.core.unstable import at_top_level, quick_options

P = ParamSpec("P")
R = TypeVar("R")

#: What makes a concrete call, if not JAX itself. The command line keeps its programs on disk.
_runner: Callable[..., Any] | None = None


def run_through(runner: Callable[..., Any] | None) -> None:
    """From now on, `call` hands concrete calls to ``runner(jitted, static, args, kwargs)``."""
    global _runner
    _runner = runner


def call(jitted: Callable[..., R], static: tuple[int, ...], *args: Any, **kwargs: Any) -> R:
    """Call a jitted function, whose static arguments are at these places."""
    if _runner is None or not is_concrete((args, kwargs)):
        with compiled_here():
            return jitted(*args, **kwargs)
    with at_top_level(), compiled_here():
        return _runner(jitted, static, args, kwargs)


def quick_jit(*static: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """``jax.jit`` with these static arguments, which compiles a concrete call with less effort.

    Such a call runs at once, even inside a caller's ``jit``. One with a traced argument becomes a
    part of the caller's program, and is compiled as that is.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        traced = jax.jit(function, static_argnums=static)

        @functools.cache
        def alone() -> Callable[P, R]:
            if not (options := quick_options()):
                return traced
            return jax.jit(function, static_argnums=static, compiler_options=options)

        @functools.wraps(function)
        def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
            if not is_concrete((args, kwargs)):
                return laid_out_by_compiler(traced, *args, **kwargs)
            with at_top_level():
                return call(alone(), static, *args, **kwargs)

        return wrapper

    return decorate
