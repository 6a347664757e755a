"""Telling XLA's CPU compiler where one piece of machine code begins and ends.

Left alone, it repeats a shared subexpression in every array that uses it, and schedules each small
array operation as a task of its own. Marking the pieces makes a trajectory five times as fast. The
marks are hints: the numbers are the same without them.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from kinjax.core.unstable import hints_apply, marked_call

R = TypeVar("R")


def stage(function: Callable[..., R], *arguments: Any) -> R:
    """Call a function such that XLA stores its results.

    On a CPU XLA ignores optimization barriers, and would recompute each result wherever it is
    used, several times slower. It does not fuse across a conditional, so this is one that is
    always taken.
    """
    if not hints_apply():
        return function(*arguments)
    function = jax.jit(function)
    shapes = function.eval_shape(*arguments)
    # With only two branches XLA would turn it back into arithmetic.
    unused = [lambda *_: jax.tree.map(jnp.zeros_like, shapes)] * 2
    return jax.lax.switch(jax.lax.optimization_barrier(0), [function, *unused], *arguments)


def apart(function: Callable[..., R], *arguments: Any) -> R:
    """``function(*arguments)``, as a call that nothing is fused into or out of."""
    return marked_call(function, arguments)


def as_kernel(function: Callable[..., R], *arguments: Any) -> R:
    """``function(*arguments)``, as one task. It may hold loops, but no call to a library.

    The compiler aborts on a kernel with an argument that it does not use. So the kernel passes all
    of them to an inner call, and a barrier keeps constants from taking their place.
    """
    arguments = jax.lax.optimization_barrier(arguments)
    return marked_call(functools.partial(apart, function), arguments, one_task=True)
