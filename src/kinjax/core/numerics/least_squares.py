"""A small least-squares problem inside a traced program, with the derivative of its solution."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.core import control
from kinjax.core.numerics.linear import solve

_STEPS, _LONGEST = 40, 0.4


def least_squares(
    residuals: Callable[[Array, Any], Array], start: Float[Array, " unknown"], data: Any
) -> Float[Array, " unknown"]:
    """The unknowns, of order 1, that minimise the squares of ``residuals(unknowns, data)``.

    Gauss and Newton's steps find them. One last step of Newton's own carries the derivative in
    ``data``, which is then that of the implicit function.
    """
    fixed = jax.lax.stop_gradient(data)

    def step(_: Array, unknowns: Array) -> Array:
        slopes, values = jax.jacfwd(lambda u: (residuals(u, fixed),) * 2, has_aux=True)(unknowns)
        change = solve(slopes.T @ slopes, slopes.T @ values)
        return unknowns - change * _LONGEST / jnp.maximum(_LONGEST, jnp.max(jnp.abs(change)))

    found = control.fori_loop(0, _STEPS, step, jax.lax.stop_gradient(start))
    gradient = jax.grad(lambda unknowns, data: jnp.sum(residuals(unknowns, data) ** 2))
    return found - solve(jax.jacfwd(gradient)(found, fixed), gradient(found, data))
