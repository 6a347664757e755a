"""The composition and frequency at which the sound root of a binary meets another root."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.collisions import Collisions
from kinjax.core import control
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import one_warning
from kinjax.core.model import Real
from kinjax.core.ranges import first_failure
from kinjax.core.states import map_states, nan_unless
from kinjax.dilute.relaxation import relaxing_collisions
from kinjax.gas import GasLike, as_gas
from kinjax.sound.double_root import (
    SEARCHED_KNUDSEN,
    composition_at,
    meeting_at,
    newton_step,
    root_of,
    tangent_solve,
)
from kinjax.sound.kinetic.double_root import kinetic_critical_point
from kinjax.sound.kinetic.kernels import report_errors
from kinjax.sound.polynomials import at_frequency, value_and_slope
from kinjax.sound.relations import Relation, relation_at, relaxed
from kinjax.sound.results import CriticalPoint
from kinjax.sound.theories import SUITED, order_for, theory_for
from kinjax.sound.validity import report_knudsen
from kinjax.sound.waves import sound_root
from kinjax.two_fluid import check_binary
from kinjax.validity import FLUID, check_states

#: Newton's method starts from every pair of these values of ln(x1/x2) and ln s.
_STARTS = np.stack(np.meshgrid(np.linspace(-4, 4, 17), np.linspace(-1, 2.5, 6)), -1).reshape(-1, 2)
_ITERATIONS = 30


def _critical_point(
    collisions: Collisions, T: Array, p: Array, theory: str, order: int
) -> CriticalPoint:
    def relation(point: Array) -> Relation:
        return relation_at(collisions, T, p, composition_at(point[0]), theory, order)

    def double_root(point: Array) -> Array:
        s = jnp.exp(point[1])
        coefficients = at_frequency(relaxed(relation(point), s).polynomial, s)
        zeta = root_of(point)
        residual = jnp.stack(value_and_slope(coefficients, zeta)) / coefficients[0]
        return jnp.concatenate([residual.real, residual.imag])

    def newton(point: Array, _: None) -> tuple[Array, Array]:
        jacobian, residual = jax.jacfwd(lambda at: (double_root(at),) * 2, has_aux=True)(point)
        return newton_step(point, jacobian, residual)

    def attempt(start: Array, _: None) -> tuple[Array, Array]:
        """Run Newton's method from the sound root just below ``start``; did it stay there?"""
        here, s = relation(start), jnp.exp(start[1] - 1e-6)
        log = jnp.log(sound_root(here, s))
        sound = jnp.stack([start[0], jnp.log(s), log.real, log.imag])
        point, sizes = control.scan(newton, sound, length=_ITERATIONS)
        stayed = (jnp.max(jnp.abs(point - sound)) < 0.02) & (sizes[-1] < 1e-9)
        return point, stayed & (s * here.collision_time / here.time <= SEARCHED_KNUDSEN)

    def converge(start: Array) -> tuple[Array, Array]:
        # Two damped modes meet too: the second attempt tests that the sound root leads there.
        point, found = control.scan(attempt, start, length=2)
        return point, found[-1]

    def search(_: Callable[[Array], Array], starts: Array) -> Array:
        points, found = jax.vmap(converge)(jnp.pad(_STARTS, ((0, 0), (0, 2))))
        return nan_unless(found.any(), points[jnp.argmin(jnp.where(found, points[:, 1], jnp.inf))])

    point = jax.lax.custom_root(double_root, jnp.zeros(4), search, tangent_solve)
    there = relation(point)
    return meeting_at(point, there.time, there.collision_time)


@one_warning()
def critical_point(
    gas: GasLike, T: Real, p: Real, theory: str | None = SUITED, order: int = 1
) -> CriticalPoint:
    """Where the sound root of a binary meets another root: in He-Xe, the diffusion root.

    Above this frequency the two swap names as x passes this composition, so `wave` jumps there. Of
    several such points the one of lowest s is returned. If there is none up to a Knudsen number of
    1, concrete arguments raise a ValueError and traced ones give NaN.
    """
    check_binary(gas := as_gas(gas), "a critical point")
    theory = theory_for(gas, theory)
    order = order_for(theory, order)
    collisions, states = relaxing_collisions(gas, order, T), {"T": T, "p": p}
    if theory == "kinetic":
        result, error = map_states(kinetic_critical_point, collisions, states)
        report_errors({"the critical point": error}, theory)
    else:
        result = map_states(_critical_point, collisions, states, theory=theory, order=int(order))
        report_knudsen(result.knudsen, theory)
    check_states(gas, FLUID, T, p)
    if is_concrete(result) and np.isnan(result.frequency).any():
        where = first_failure(~np.isnan(result.frequency))
        raise ValueError(
            f"the sound root of {'-'.join(gas.names)} meets no other root at T = "
            f"{np.broadcast_to(T, result.frequency.shape)[where]:.6g} K, up to a Knudsen number "
            f"of {SEARCHED_KNUDSEN:g}"
        )
    return result
