"""The revised Enskog equation at one state, solved as by Chapman and Enskog.

It differs from Boltzmann's in three ways. Each pair's brackets take its contact value. Each source
takes a factor for what a collision hands across the distance between the centres. And that
transfer adds a flux of its own, even between Maxwellian distributions. Equation numbers are those
of Kurochkin, Makarenko and Tirskii (1984); the viscosities follow Lopez de Haro, Cohen and Kincaid
(1983).
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Brackets, Collisions, inelastic
from kinjax.core.constants import ANGSTROM, BOLTZMANN
from kinjax.core.model import Real
from kinjax.core.numerics.linear import product
from kinjax.dense.free_energy import Response
from kinjax.dense.state import Fluid
from kinjax.dilute import problems, solutions


class Transfer(NamedTuple):
    """What the size of the molecules adds. B_ij = 2 pi sigma_ij^3/3 and M_ij = m_i/(m_i + m_j)."""

    covolume: Float[Array, "i j"]  #: n_j B_ij chi_ij
    share: Float[Array, "i j"]  #: M_ij
    #: The fluxes between Maxwellian distributions.
    viscosity: Array
    bulk_viscosity: Array
    conductivity: Array

    def factor(self, weight: Array) -> Float[Array, " i"]:
        """1 + sum_j weight_ij n_j B_ij chi_ij."""
        return 1 + jnp.sum(weight * self.covolume, axis=1)

    @property
    def heat_factor(self) -> Float[Array, " i"]:
        """L_i of eq. 2.3."""
        return self.factor(12 / 5 * self.share * self.share.T)


def transfer_in(fluid: Fluid) -> Transfer:
    """The collisional transfer of one state."""
    sigma = ANGSTROM * fluid.pair_diameters()
    covolume = 2 * math.pi / 3 * sigma**3 * fluid.n * fluid.x * fluid.contact
    total = fluid.masses[:, None] + fluid.masses
    share = fluid.masses[:, None] / total
    momentum = jnp.sqrt(fluid.T) * jnp.sqrt(2 * BOLTZMANN / math.pi * share * fluid.masses)
    kappa = 2 / 3 * fluid.n * fluid.x[:, None] * covolume * sigma * momentum
    bulk = jnp.sum(kappa)
    return Transfer(covolume, share, 3 / 5 * bulk, bulk, jnp.sum(3 * BOLTZMANN / total * kappa))


def brackets_in(fluid: Fluid, collisions: Collisions, rank: int, terms: int) -> Brackets:
    """The dilute brackets times the contact values."""
    # Those of rigid spheres go as sqrt(T), so that one set serves a whole batch of states.
    T, scale = (jnp.ones(()), jnp.sqrt(fluid.T)) if fluid.rigid else (fluid.T, 1.0)
    dilute, factor = collisions.brackets(T, rank, terms), scale * fluid.bracket_factors(rank, terms)
    return Brackets(factor * dilute.own, factor * dilute.cross)


def kinetic_viscosity(
    fluid: Fluid, transfer: Transfer, collisions: Collisions, order: int
) -> Array:
    """The shear viscosity that is due to the distortion of the velocity distributions."""
    source = transfer.factor(4 / 5 * transfer.share.T)[:, None] * np.eye(1, order)
    amplitudes = brackets_in(fluid, collisions, 2, order).solve(fluid.x, source)
    return BOLTZMANN * fluid.T * jnp.sum(fluid.x[:, None] * source * amplitudes)


def kinetic_bulk_viscosity(
    fluid: Fluid, transfer: Transfer, collisions: Collisions, order: int
) -> Array:
    """Compression heats the species unequally, and their temperatures take time to meet."""
    heating = transfer.factor(2 * transfer.share.T) - fluid.compressibility_factor
    source = heating[:, None] * np.eye(1, order)
    # The first function of rank 0 counts molecules, which no collision changes.
    own, cross = brackets_in(fluid, collisions, 0, order + 1).block(slice(1, None), slice(1, None))
    # Nor does any change the total energy, of which the source has none. Letting it decay makes the
    # matrix regular, and changes nothing else.
    decay = jnp.sum(fluid.x[:, None] * own[:, :, 0, 0] * fluid.x) * np.diag(np.eye(order)[0])
    amplitudes = Brackets(own, cross + decay).solve(fluid.x, source)
    return 2 / 3 * BOLTZMANN * fluid.T * jnp.sum(fluid.x[:, None] * source * amplitudes)


def vector_problem(
    fluid: Fluid, transfer: Transfer, collisions: Collisions, order: int
) -> tuple[Brackets, Float[Array, "i term"]]:
    """The brackets of rank 1, and what a unit gradient of ln T drives in all but the first."""
    if collisions.internals is None:
        source = solutions.heat_source(solutions.thermal_speeds(fluid.masses, fluid.T), order)
        return brackets_in(fluid, collisions, 1, order + 1), transfer.heat_factor[:, None] * source
    dilute, source = problems.vector_problem(collisions, fluid.T, order)
    factor = fluid.bracket_factors(1, order + 1, order)
    source *= jnp.where(np.arange(2 * order) < order, transfer.heat_factor[:, None], 1.0)
    return Brackets(factor * dilute.own, factor * dilute.cross), source


def _rotational_exchange(fluid: Fluid, collisions: Collisions) -> Float[Array, "i j"]:
    """The rate at which species j relaxes the rotation of i, over the number density."""
    dilute = inelastic.rotational_exchange(collisions, fluid.T)
    return dilute * fluid.contact * fluid.x


def with_rotation(fluid: Fluid, transfer: Transfer, collisions: Collisions) -> Transfer:
    """Add the heat that inelastic collisions hand from centre to centre.

    Of the rotational energy that molecule i gains, the share M_ij comes from its partner. Hops of
    energy over a distance d, whose squares sum to Q in unit time and volume, conduct
    Q d^2/(6 k T^2).
    """
    if collisions.internals is None:
        return transfer
    hops = (transfer.share * ANGSTROM * fluid.pair_diameters()) ** 2 / 3
    capacity = BOLTZMANN * fluid.n * fluid.x * collisions.internals.rotation(fluid.T)
    handed_on = jnp.sum(
        capacity[:, None] * fluid.n * _rotational_exchange(fluid, collisions) * hops
    )
    return transfer._replace(conductivity=transfer.conductivity + handed_on)


def rotational_bulk_viscosity(fluid: Fluid, collisions: Collisions) -> Real:
    """Compression heats the translation, by the spheres' Z times more, and rotation lags behind.

    It is NaN where the rotation of a species that is present is frozen.
    """
    if collisions.internals is None:
        return 0.0
    capacity = fluid.x * collisions.internals.rotation(fluid.T)
    rate = jnp.sum(_rotational_exchange(fluid, collisions), axis=1)
    lag = jnp.sum(capacity / jnp.where(rate > 0, rate, 1.0))
    whole = inelastic.heat_capacity(collisions.internals, fluid.T, fluid.x)
    bulk = BOLTZMANN * fluid.T * lag * (fluid.compressibility_factor / whole) ** 2
    return jnp.where(jnp.any((capacity > 0) & (rate == 0)), jnp.nan, bulk)


def force_correction(fluid: Fluid, transfer: Transfer, response: Response) -> Float[Array, " i"]:
    """alpha_i/x_i of eq. 2.17, where the kinetic force is d_i + alpha_i grad ln T."""
    return transfer.factor(2 * transfer.share) - fluid.compressibility_factor * response.volume


def driven_velocities(fluid: Fluid, flux: Array, ratio_per_x: Array) -> Float[Array, "i force"]:
    """n V_i in the mass-average frame for each unit force (eqs. 2.18 and 2.25).

    Force 0 is -grad ln T, and force j is -(n k T/rho_j) d_j. ``flux`` is n x_i D_ij, from
    `solutions.flux_matrix`, and ``ratio_per_x`` is k_Ti/x_i.
    """
    thermal = jnp.sum(flux.T * ratio_per_x, axis=1)
    return jnp.column_stack([thermal, flux.T * (fluid.masses / (BOLTZMANN * fluid.T))])


def heat_flux(
    fluid: Fluid,
    transfer: Transfer,
    response: Response,
    brackets: Brackets,
    source: Array,
    velocities: Array,
) -> Float[Array, " force"]:
    """The reduced heat flux for each unit force (eqs. 2.21 and 2.22).

    It is a moment of the distribution that goes with these velocities. Nothing here knows of
    alpha_i or k_Ti, so that Onsager's symmetry is a result and not an assumption.
    """
    x, M, thermal = fluid.x[:, None], transfer.share, np.eye(1, fluid.x.size + 1)[0]
    speeds = solutions.thermal_speeds(fluid.masses, fluid.T)[:, None]
    first, higher = slice(1), slice(1, None)
    drag = product(brackets.block(higher, first).matrix(fluid.x), velocities / speeds)
    drive = -source[:, :, None] * thermal - drag.reshape(*source.shape, -1)
    amplitudes = brackets.block(higher, higher).solve(fluid.x, drive)

    conducted = -jnp.sum(source[:, :, None] * amplitudes, axis=1)
    energy = conducted + 5 / 2 * transfer.heat_factor[:, None] * velocities
    handed_on = jnp.sum((2 * M - 6 * M * M.T) * transfer.covolume, axis=1)
    enthalpy = 3 / 2 + fluid.compressibility_factor * response.volume
    reduced = jnp.sum(x * (energy + (handed_on - enthalpy)[:, None] * velocities), axis=0)
    return fluid.T * (BOLTZMANN * reduced + transfer.conductivity * thermal)
