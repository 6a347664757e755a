"""Molecules with a spherical potential and internal energy.

This is the approximation of Mason and Monchick (1962), and for mixtures of Monchick, Pereira and
Mason (1965). Collisions deflect as the potential says, internal energy diffuses at a given ratio to
its molecule, and rotational energy is exchanged with the relative motion once in Z collisions.
There is no polarization, and the exchange of vibrational energy is too rare to change a flux.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.brackets import Brackets, Collisions
from kinjax.core.constants import BOLTZMANN
from kinjax.dilute.solutions import heat_source, thermal_speeds
from kinjax.gas.heat_capacity import Internals
from kinjax.gas.internal import REFERENCE_TEMPERATURE


def safe_sqrt(value: Array) -> Array:
    """The square root, with a zero derivative at zero. NaN stays NaN."""
    return jnp.where(value == 0, 0.0, jnp.sqrt(jnp.where(value == 0, 1.0, value)))


def parker(root: Array) -> Array:
    """Z(infinity)/Z(T) at root = sqrt(epsilon/kT) (Parker, 1959; Brau and Jonkman, 1970)."""
    return 1 + root * (math.pi**1.5 / 2 + root * (math.pi**2 / 4 + 2 + root * math.pi**1.5))


def rotational_exchange(
    collisions: Collisions, internals: Internals, T: Array
) -> Float[Array, "i j"]:
    """The rate coefficient at which species j relaxes the rotation of i: 4 kT/(pi Z eta_ij)."""
    root = safe_sqrt(collisions.table.depth[jnp.diag(collisions.pair_index)])
    change = parker(root / jnp.sqrt(T)) / parker(root / math.sqrt(REFERENCE_TEMPERATURE))
    inverse_Z = internals.inverse_collision_number * change
    return 4 / math.pi * inverse_Z[:, None] * collisions.viscous_rates(T)


def vector_problem(
    collisions: Collisions, T: Array, order: int, capacity: Array | None = None
) -> tuple[Brackets, Array]:
    """The brackets of rank 1, and what a unit gradient of ln T drives in all but the first.

    The trial functions are ``order + 1`` Sonine polynomials and then, if the gas has molecules,
    the first ``order`` of them times (mean - internal energy)/(kT sqrt(c_int/k)).
    ``capacity`` replaces the species' own c_int/k.
    """
    elastic = collisions.brackets(T, 1, order + 1)
    speeds, internals = thermal_speeds(collisions.masses, T), collisions.internals
    if internals is None or order == 0:
        return elastic, heat_source(speeds, order)
    root = safe_sqrt(internals.heat_capacity(T) if capacity is None else capacity)
    carrying = elastic.own[:, :, :order, :order]
    if internals.diffusion is not None:
        carrying *= internals.diffusion.friction(T)[:, :, None, None]
    after, before = ((0, 0), (0, 0), *[(0, order)] * 2), ((0, 0), (0, 0), *[(order + 1, 0)] * 2)
    own = jnp.pad(elastic.own, after) + jnp.pad(carrying, before)
    cross = jnp.pad(elastic.cross, after)

    # The rotational energy that molecule i gains is taken from the relative motion, and both move
    # with the centre of mass. That changes three fluxes in fixed ratios, so each exchange adds an
    # outer product: ``gains`` in the fluxes of i, ``gives`` in the translational flux of j.
    M1 = collisions.masses[:, None] / (collisions.masses[:, None] + collisions.masses)
    M2 = M1.T
    translational, internal = np.eye(2 * order + 1)[[1, order + 1]]
    inverse_root = jnp.where(root == 0, 0.0, 1 / jnp.where(root == 0, 1.0, root))
    share = math.sqrt(10) / 3 * jnp.sqrt(M1) * M2
    gains = (
        share[..., None] * translational
        - (jnp.sqrt(M1) * inverse_root[:, None])[..., None] * internal
    )
    gives = share.T[..., None] * translational
    strength = internals.rotation(T)[:, None] * rotational_exchange(collisions, internals, T)

    def outer(left: Array, right: Array) -> Array:
        return strength[:, :, None, None] * left[..., :, None] * right[..., None, :]

    own += outer(gains, gains) + outer(gives, gives).transpose(1, 0, 2, 3)
    cross += outer(gains, gives) + outer(gives, gains).transpose(1, 0, 2, 3)
    source = [heat_source(speeds, order), (root * speeds)[:, None] * np.eye(1, order)]
    return Brackets(own, cross), jnp.concatenate(source, axis=1)


def heat_capacity(internals: Internals | None, T: Array, x: Array) -> Array:
    """c_v/k per molecule of the mixture."""
    return 1.5 + (jnp.zeros(()) if internals is None else jnp.sum(x * internals.heat_capacity(T)))


def vibrational_heat_capacity(internals: Internals | None, T: Array, x: Array) -> Array:
    """The part of the mixture's c_v/k that is neither translation nor rotation."""
    if internals is None:
        return jnp.zeros(())
    return jnp.sum(x * (internals.heat_capacity(T) - internals.rotation(T)))


def rotational_rates(collisions: Collisions, T: Array, x: Array) -> Float[Array, " species"]:
    """1/(n tau_i) of each rotation in a gas of molecules; NaN if it is frozen, and 1 if absent."""
    internals = collisions.internals
    assert internals is not None
    rate = jnp.sum(rotational_exchange(collisions, internals, T) * x, axis=1)
    return jnp.where(internals.rotational == 0, 1.0, jnp.where(rate > 0, rate, jnp.nan))


def rotational_bulk_viscosity(collisions: Collisions, T: Array, x: Array) -> Array:
    """p sum_i x_i c_rot,i tau_i k/c_v^2, with tau_i the rotational relaxation time in the mixture.

    It is NaN where a rotation is frozen, since that never reaches equilibrium.
    """
    internals = collisions.internals
    if internals is None:
        return jnp.zeros(())
    lag = jnp.sum(x * internals.rotation(T) / rotational_rates(collisions, T, x))
    return BOLTZMANN * T * lag / heat_capacity(internals, T, x) ** 2
