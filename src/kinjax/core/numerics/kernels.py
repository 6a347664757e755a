"""Telling XLA where one piece of machine code begins and ends.

Left alone on a CPU, it repeats a shared subexpression in every array that uses it, and schedules
each small array operation as a task of its own. Marking the pieces makes a trajectory five times as
fast. On a GPU it launches several kernels for each step of a loop. The marks are hints: the numbers
are the same without them.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from kinjax.core import control
from kinjax.core.platforms import by_platform
from kinjax.core.unstable import hints_wanted, marked_call

R = TypeVar("R")


def stage(function: Callable[..., R], *arguments: Any) -> R:
    """Call a function such that XLA stores its results.

    On a CPU XLA ignores optimization barriers, and would recompute each result wherever it is
    used, several times slower. It does not fuse across a conditional, so this is one that is
    always taken. Other platforms see that it is, and drop it.
    """
    if not hints_wanted():
        return function(*arguments)
    function = jax.jit(function)
    shapes = function.eval_shape(*arguments)
    # With only two branches XLA would turn it back into arithmetic.
    unused = [lambda *_: jax.tree.map(jnp.zeros_like, shapes)] * 2
    return control.switch(_zero(), [function, *unused], *arguments)


@jax.jit
def _zero() -> jax.Array:
    return by_platform(0, cpu=jax.lax.optimization_barrier, default=jnp.asarray)


@jax.jit
def in_row_order(array: jax.Array) -> jax.Array:
    """The same array, stored with its last axis contiguous.

    XLA's GPU compiler would make a transposition a change of layout, and then pay for that in many
    of the kernels that follow.
    """
    if array.ndim < 2 or not hints_wanted():
        return array
    flat = array.ravel()
    flat = by_platform(flat, cpu=jnp.asarray, default=jax.lax.optimization_barrier)
    return flat.reshape(array.shape)


def untiled(array: ArrayLike) -> jax.Array:
    """The same array: one over states and nodes, of which costly terms are made and summed.

    On a card XLA also tries such a sum as a Triton kernel. Its tile grows with the batch, and for
    2^20 states compiling it does not end. Triton's emitter takes no kernel that has a ``sign``.
    """
    return _with_sign(array) if hints_wanted() else jnp.asarray(array)


@jax.jit
def _with_sign(array: ArrayLike) -> jax.Array:
    return by_platform(array, cpu=jnp.asarray, default=lambda v: v + 0 * jnp.sign(v))


def short_scan(step: Callable[..., Any], start: Any, items: Any, unroll: int, **how: Any) -> Any:
    """``lax.scan`` of an elementwise step. An accelerator takes ``unroll`` steps in one kernel."""
    rolled, unrolled = (functools.partial(control.scan, step, unroll=n, **how) for n in (1, unroll))
    return by_platform(start, items, cpu=rolled, default=unrolled)


def _marked(function: Callable[..., R], arguments: Any, one_task: bool) -> R:
    """On a CPU alone: an accelerator gains by fusing all that it can."""
    plain = jax.jit(function)
    if not hints_wanted():
        return plain(*arguments)

    def marked(*given: Any) -> R:
        if one_task or len(jax.tree.leaves(plain.eval_shape(*given))) > 1:
            return marked_call(plain, given, one_task=one_task)
        # XLA would share a large call with one result among threads, and in a kernel fails to.
        both = marked_call(jax.jit(lambda *given: (plain(*given), jnp.zeros(()))), given)
        return jax.lax.optimization_barrier(both)[0]

    return by_platform(*arguments, cpu=marked, default=plain)


def apart(function: Callable[..., R], *arguments: Any) -> R:
    """``function(*arguments)``, as a call that nothing is fused into or out of."""
    return _marked(function, arguments, one_task=False)


def as_kernel(function: Callable[..., R], *arguments: Any) -> R:
    """``function(*arguments)``, as one task. It may hold loops, but no call to a library.

    The compiler aborts on a kernel with an argument that it does not use. So the kernel passes all
    of them to an inner call, and a barrier keeps constants from taking their place.
    """
    arguments = jax.lax.optimization_barrier(arguments)
    return _marked(functools.partial(apart, function), arguments, one_task=True)
