"""Choosing between the code for a CPU and that for an accelerator."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import jax

from kinjax.core.unstable import is_at_top_level

R = TypeVar("R")

#: JAX keeps what it traces under one value of this apart from what it traces under the other.
_for_cpu = jax.make_user_context(False)


def by_platform(*arguments: Any, cpu: Callable[..., R], default: Callable[..., R]) -> R:
    """``lax.platform_dependent``, which traces both and leaves the choice to the compiler."""
    if _for_cpu.value:
        return cpu(*arguments)
    return jax.lax.platform_dependent(*arguments, cpu=cpu, default=default)


def compiled_here() -> contextlib.AbstractContextManager[Any]:
    """Around a call of a jitted function. If that is a whole program, on a machine without an
    accelerator, `by_platform` does not spend time on tracing the code for one."""
    if is_at_top_level() and jax.default_backend() == "cpu":
        return _for_cpu(True)
    return contextlib.nullcontext()
