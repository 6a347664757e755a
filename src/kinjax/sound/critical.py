"""The composition and frequency at which the sound root of a binary meets another root."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.brackets import Collisions, collisions_of
from kinjax.core.model import Real
from kinjax.core.ranges import first_failure
from kinjax.core.states import map_states, nan_unless
from kinjax.core.tracing import is_concrete
from kinjax.gas import Gas
from kinjax.sound.polynomials import at_frequency, value_and_slope
from kinjax.sound.relations import Relation, relation_at
from kinjax.sound.waves import check_theory, sound_root
from kinjax.two_fluid import check_binary

#: Newton's method starts from every pair of these values of ln(x1/x2) and ln s.
_STARTS = np.stack(np.meshgrid(np.linspace(-4, 4, 17), np.linspace(-1, 2.5, 6)), -1).reshape(-1, 2)
_ITERATIONS = 30

#: A meeting beyond this Knudsen number is an artefact of the theory.
_SEARCHED_KNUDSEN = 1.0


class CriticalPoint(NamedTuple):
    """The result of `critical_point`."""

    x: Float[Array, "... 2"]  #: the mole fractions
    frequency: Float[Array, "..."]  #: Hz
    reduced_frequency: Float[Array, "..."]  #: s = omega tau x_light
    knudsen: Float[Array, "..."]  #: omega viscosity/p


def _composition(logit: Array) -> Array:
    return jax.nn.sigmoid(logit * np.array([1.0, -1.0]))


def _critical_point(
    collisions: Collisions, T: Array, p: Array, theory: str, order: int
) -> CriticalPoint:
    """The unknowns are ln(x1/x2), ln s, and the real and imaginary parts of ln zeta."""

    def relation(point: Array) -> Relation:
        return relation_at(collisions, T, p, _composition(point[0]), theory, order)

    def double_root(point: Array) -> Array:
        coefficients = at_frequency(relation(point).polynomial, jnp.exp(point[1]))
        zeta = jnp.exp(jax.lax.complex(point[2], point[3]))
        residual = jnp.stack(value_and_slope(coefficients, zeta)) / coefficients[0]
        return jnp.concatenate([residual.real, residual.imag])

    def on_sound_root(point: Array) -> tuple[Array, Array]:
        here, s = relation(point), jnp.exp(point[1])
        log = jnp.log(sound_root(here, s))
        return point.at[2:].set([log.real, log.imag]), s * here.collision_time / here.time

    def newton(point: Array, _: None) -> tuple[Array, Array]:
        jacobian, residual = jax.jacfwd(lambda at: (double_root(at),) * 2, has_aux=True)(point)
        step = jnp.linalg.solve(jacobian, residual)
        size = jnp.max(jnp.abs(step))
        return point - step / jnp.maximum(1.0, 2 * size), size

    def converge(start: Array) -> tuple[Array, Array]:
        point, sizes = jax.lax.scan(newton, on_sound_root(start)[0], length=_ITERATIONS)
        # Two damped modes meet too: keep the point only if the sound root leads there.
        reached, knudsen = on_sound_root(point - np.array([0, 1e-6, 0, 0]))
        is_sound = jnp.max(jnp.abs(reached - point)) < 0.02
        return point, (sizes[-1] < 1e-9) & is_sound & (knudsen <= _SEARCHED_KNUDSEN)

    def search(_: Callable[[Array], Array], starts: Array) -> Array:
        points, found = jax.vmap(converge)(jnp.pad(_STARTS, ((0, 0), (0, 2))))
        return nan_unless(found.any(), points[jnp.argmin(jnp.where(found, points[:, 1], jnp.inf))])

    def tangent_solve(linear: Callable[[Array], Array], right: Array) -> Array:
        return jnp.linalg.solve(jax.jacfwd(linear)(jnp.zeros(4)), right)

    point = jax.lax.custom_root(double_root, jnp.zeros(4), search, tangent_solve)
    there, s = relation(point), jnp.exp(point[1])
    omega = s / there.time
    return CriticalPoint(
        _composition(point[0]), omega / (2 * np.pi), s, omega * there.collision_time
    )


def critical_point(
    gas: Gas, T: Real, p: Real, theory: str = "two-fluid", order: int = 1
) -> CriticalPoint:
    """Where the sound root of a binary meets another root: in He-Xe, the diffusion root.

    Above this frequency the two swap names as x passes this composition, so `wave` jumps there. Of
    several such points the one of lowest s is returned. If there is none up to a Knudsen number of
    1, concrete arguments raise a ValueError and traced ones give NaN.
    """
    check_binary(gas, "a critical point")
    check_theory(gas, theory)
    collisions = collisions_of(gas, order, T, molecules=True)
    result = map_states(
        _critical_point, collisions, {"T": T, "p": p}, theory=theory, order=int(order)
    )
    if is_concrete(result) and np.isnan(result.frequency).any():
        where = first_failure(~np.isnan(result.frequency))
        raise ValueError(
            f"the sound root of {'-'.join(gas.names)} meets no other root at T = "
            f"{np.broadcast_to(T, result.frequency.shape)[where]:.6g} K, up to a Knudsen number "
            f"of {_SEARCHED_KNUDSEN:g}"
        )
    return result
