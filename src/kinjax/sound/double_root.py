"""What the searches for a double root share.

Their unknown *point* is ln(x1/x2), ln s, and the real and imaginary parts of ln zeta.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.numerics.linear import solve
from kinjax.sound.results import CriticalPoint

#: A meeting beyond this Knudsen number is an artefact of a theory, or of its basis.
SEARCHED_KNUDSEN = 1.0


def composition_at(logit: Array) -> Array:
    return jax.nn.sigmoid(logit * np.array([1.0, -1.0]))


def root_of(point: Array) -> Array:
    return jnp.exp(jax.lax.complex(point[2], point[3]))


def newton_step(point: Array, jacobian: Array, residual: Array) -> tuple[Array, Array]:
    """The next point, at most 1/2 away, and the size of the full step."""
    step = solve(jacobian, residual, pivot=True)
    size = jnp.max(jnp.abs(step))
    return point - step / jnp.maximum(1.0, 2 * size), size


def tangent_solve(linear: Callable[[Array], Array], right: Array) -> Array:
    """As ``jax.lax.custom_root`` wants it."""
    return solve(jax.jacfwd(linear)(jnp.zeros_like(right)), right, pivot=True)


def meeting_at(point: Array, time: Array, collision_time: Array) -> CriticalPoint:
    s = jnp.exp(point[1])
    omega = s / time
    return CriticalPoint(composition_at(point[0]), omega / (2 * np.pi), s, omega * collision_time)
