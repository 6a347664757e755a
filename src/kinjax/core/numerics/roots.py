"""Bracketed roots with implicit derivatives of every order."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from kinjax.core.numerics.kernels import short_scan


def bracketed_root(
    function: Callable[[Array, Any], Array], arguments: Any, low: Array, high: Array
) -> Array:
    """Solve ``function(x, arguments) = 0`` elementwise between ``low`` and ``high``.

    The function is positive below the root and negative above it. Everything that the root should
    be differentiated in must come through ``arguments``, not through a closure.
    """
    return _root(function, arguments, *jnp.broadcast_arrays(*jax.lax.stop_gradient((low, high))))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _root(
    function: Callable[[Array, Any], Array], arguments: Any, low: Array, high: Array
) -> Array:
    def halve(bracket: tuple[Array, Array], _: Array) -> tuple[tuple[Array, Array], None]:
        middle = (bracket[0] + bracket[1]) / 2
        below = function(middle, arguments) > 0
        return (jnp.where(below, middle, bracket[0]), jnp.where(below, bracket[1], middle)), None

    (low, high), _ = short_scan(halve, (low, high), jnp.zeros((64, 0)), unroll=8)
    return (low + high) / 2


@_root.defjvp
def _root_jvp(
    function: Callable[[Array, Any], Array], primals: tuple[Any, ...], tangents: tuple[Any, ...]
) -> tuple[Array, Array]:
    root, arguments = _root(function, *primals), primals[0]
    slope = jax.jvp(lambda x: function(x, arguments), (root,), (jnp.ones_like(root),))[1]
    change = jax.jvp(lambda values: function(root, values), (arguments,), (tangents[0],))[1]
    return root, change * (-1 / slope)
