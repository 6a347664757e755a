"""Collision integrals in Chapman and Cowling's notation."""

import functools
import math

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.scattering.tables import REDUCED_ENERGIES, Averages, Table, tabulate
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, check_parameters, parameters_hold
from kinjax.core.ranges import as_real, check_integer
from kinjax.core.states import map_states, nan_unless
from kinjax.core.tracing import stack
from kinjax.interactions.spherical import Potential


@functools.cache
def omega_average(l: int, s: int) -> Averages:
    """The thermal average that gives sigma^2 Omega*(l,s)."""
    # cos^l is a positive sum of Legendre polynomials, so 1 - cos^l is the same sum of 1 - P_k.
    angles = np.polynomial.legendre.poly2leg([0] * l + [1])[1:]
    weights = np.exp((s + 2) * np.log(REDUCED_ENERGIES) - REDUCED_ENERGIES - math.lgamma(s + 2))
    return Averages(angles[None] / angles.sum(), weights[None])


def _look_up(model: tuple[Table, Array | np.bool_], T: Array) -> Array:
    table, valid = model
    return nan_unless(valid, jnp.squeeze(table(T)))


def collision_integral(
    potential: Potential, T: Real, l: int, s: int, *, resolution: int = 1
) -> Float[Array, "..."]:
    """sigma^2 Omega*(l,s) in square angstrom, by classical scattering from the potential.

    Omega* is reduced by the rigid sphere, so that a `HardSphere` gives sigma^2 for every l and s.
    ``resolution`` multiplies the number of nodes in every quadrature, to check convergence.

    >>> import kinjax as kj
    >>> omega = kj.collision_integral(kj.LennardJones(sigma=1.0, epsilon=100.0), 100.0, 2, 2)
    >>> round(float(omega), 5)
    1.59317
    """
    if not isinstance(potential, Potential):
        raise ValueError(f"potential must be a pair potential, not {type(potential).__name__}")
    averages = omega_average(check_integer("l", l, 1, 64), check_integer("s", s, 0, 100))
    check_integer("resolution", resolution, 1, 8)
    check_parameters(potential)
    labels = [type(potential).__name__]
    table = tabulate([stack([potential])], labels, averages, resolution)
    table.check(as_real("T", T), labels)
    valid = np.True_ if is_concrete(potential) else parameters_hold(potential)
    return map_states(_look_up, (table, valid), {"T": T})
