"""Where the sound root of the kinetic theory meets another root.

The sound root is followed at each of a range of compositions. Newton's method starts where each
path was tightest, and the lowest meeting that it finds is refined in the larger bases.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.collisions import Collisions
from kinjax.core import control
from kinjax.core.batching.models import in_turns
from kinjax.core.model import Real
from kinjax.core.states import nan_unless
from kinjax.sound.double_root import (
    SEARCHED_KNUDSEN,
    composition_at,
    meeting_at,
    newton_step,
    root_of,
    tangent_solve,
)
from kinjax.sound.kinetic.equation import ADIABATIC, BASES, Operator, dispersion, operator_at
from kinjax.sound.kinetic.roots import value_and_slope, walk_to
from kinjax.sound.results import CriticalPoint

_LOGITS = np.linspace(-5, 5, 21)
_SEARCH_BASIS, _ITERATIONS, _DIFFERENCE = 1, 16, 1e-5

#: A meeting that moves this far between the two largest bases belongs to the basis, not the gas.
_SPURIOUS = 0.05


def _parts(value: Array, slope: Array) -> Array:
    return jnp.stack([value.real, value.imag, slope.real, slope.imag])


def _newton(operator: Operator, basis: Real, point: Array) -> Array:
    """The double root near a point, or NaN."""

    def residual(point: Array) -> Array:
        equation = operator.equation(composition_at(point[0]))
        return _parts(*value_and_slope(equation, basis, jnp.exp(point[1]), root_of(point)))

    def iterate(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        point, _, count = state
        found = jax.lax.map(residual, point + _DIFFERENCE * np.eye(5, 4, -1))
        return *newton_step(point, (found[1:] - found[0]).T / _DIFFERENCE, found[0]), count + 1

    def unfinished(state: tuple[Array, Array, Array]) -> Array:
        return (state[1] > 1e-6) & (state[2] < _ITERATIONS)

    point, size, _ = control.while_loop(unfinished, iterate, (point, jnp.ones(()), jnp.array(0)))
    return nan_unless(size <= 1e-6, point)


@jax.jit
def _search(operator: Operator) -> tuple[Array, Array]:
    """The point in the largest basis, and its distance from that in the one before."""

    def on_sound(point: Array) -> tuple[Array, tuple[Array, Array]]:
        """Where the path to a point's x and s is tightest; and ln s and ln zeta at its end."""
        equation = operator.equation(composition_at(point[0]))
        s = jnp.minimum(
            jnp.exp(point[1]), SEARCHED_KNUDSEN * equation.time / equation.collision_time
        )
        path = walk_to(equation, _SEARCH_BASIS, ADIABATIC + 0j, (0.0, s))
        return point.at[1].set(jnp.log(path.tightest)), (jnp.log(s), jnp.log(path.root))

    def candidate(logit: Array) -> Array:
        def stage(point: Array, number: Real) -> tuple[Array, tuple[Array, Array]]:
            tightest, (log_s, log_root) = on_sound(point)
            sound = jnp.stack([point[0], log_s, log_root.real, log_root.imag])
            met = _newton(operator, _SEARCH_BASIS, nan_unless(number == 1, sound))
            return jnp.where(number == 0, tightest, met - np.array([0, 1e-5, 0, 0])), (sound, point)

        # The stages find the tightest place, run Newton's method from it, and test that the sound
        # root leads to the result, since two damped modes meet too. One loop compiles them once.
        start = jnp.array([logit, jnp.inf, 0.0, 0.0])
        sound, points = control.scan(stage, start, jnp.arange(3))[1]
        return nan_unless(jnp.max(jnp.abs(sound[-1] - points[-1])) < 0.03, points[-1])

    def refine(point: Array, basis: Real) -> tuple[Array, Array]:
        return (_newton(operator, basis, point),) * 2

    points = jax.lax.map(candidate, _LOGITS)
    lowest = points[jnp.argmin(jnp.nan_to_num(points[:, 1], nan=jnp.inf))]
    point, earlier = control.scan(refine, lowest, np.arange(_SEARCH_BASIS + 1, len(BASES)))
    error = jnp.max(jnp.abs(point - earlier[-2])[:2])
    return nan_unless(error < _SPURIOUS, (point, error))


def kinetic_critical_point(
    collisions: Collisions, T: Array, p: Array
) -> tuple[CriticalPoint, Array]:
    """The point, and the relative change of x1/x2 or the frequency between the last two bases."""
    operator: Any = operator_at(collisions, T, p)
    found, error = in_turns(_search)(jax.lax.stop_gradient(operator))

    def double_root(point: Array) -> Array:
        equation, beta = operator.equation(composition_at(point[0])), 1j * jnp.exp(point[1])

        def function(root: Array) -> Array:
            return dispersion(equation, BASES[-1], beta, root)

        return _parts(*jax.jvp(function, (root := root_of(point),), (jnp.ones_like(root),)))

    def given(_: Callable[[Array], Array], point: Array) -> Array:
        return point

    point = jax.lax.custom_root(double_root, found, given, tangent_solve)
    there = operator.equation(composition_at(point[0]))
    return meeting_at(point, there.time, there.collision_time), error
