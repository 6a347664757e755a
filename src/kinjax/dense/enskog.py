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

from kinjax.brackets import Brackets, Collisions
from kinjax.core.constants import ANGSTROM, BOLTZMANN
from kinjax.dense.fluid import Fluid
from kinjax.dense.free_energy import Response
from kinjax.dilute import solutions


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
    sigma = ANGSTROM * (fluid.diameters[:, None] + fluid.diameters) / 2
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
    dilute, factor = collisions.brackets(T, rank, terms), scale * fluid.contact[:, :, None, None]
    return Brackets(factor * dilute.own, factor * dilute.cross)


def _solve_conserving(brackets: Brackets, x: Array, invariant: Array, source: Array) -> Array:
    """Solve where collisions conserve sum_i x_i invariant_i a[i, 0], for the a that has none of it.

    Letting that one quantity decay too makes the matrix regular, and changes nothing else.
    """
    rate = jnp.sum(x[:, None] * brackets.own[:, :, 0, 0] * x) / jnp.sum(x * invariant**2)
    first = np.eye(1, brackets.own.shape[-1])
    decay = (rate * invariant[:, None] * invariant)[:, :, None, None] * (first.T * first)
    return Brackets(brackets.own, brackets.cross + decay).solve(x, source)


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
    brackets = brackets_in(fluid, collisions, 0, order + 1).block(slice(1, None), slice(1, None))
    amplitudes = _solve_conserving(brackets, fluid.x, jnp.ones_like(fluid.x), source)
    return 2 / 3 * BOLTZMANN * fluid.T * jnp.sum(fluid.x[:, None] * source * amplitudes)


def heat_source(fluid: Fluid, transfer: Transfer, order: int) -> Float[Array, "i term"]:
    """What a unit gradient of ln T drives in the functions that carry no momentum."""
    speeds = solutions.thermal_speeds(fluid.masses, fluid.T)
    return transfer.heat_factor[:, None] * solutions.heat_source(speeds, order)


def force_correction(fluid: Fluid, transfer: Transfer, response: Response) -> Float[Array, " i"]:
    """alpha_i/x_i of eq. 2.17, where the kinetic force is d_i + alpha_i grad ln T."""
    return transfer.factor(2 * transfer.share) - fluid.compressibility_factor * response.volume


def driven_amplitudes(
    fluid: Fluid, brackets: Brackets, source: Array, correction: Array
) -> Float[Array, "i p force"]:
    """n times the amplitudes of rank 1 that each unit force drives (eqs. 2.10 to 2.13).

    Force 0 is -grad ln T, and force j is -(n k T/rho_j) d_j.
    """
    x, masses = fluid.x, fluid.masses
    speeds = solutions.thermal_speeds(masses, fluid.T)
    # The part of a force that would accelerate the whole gas drives nothing.
    relative = np.eye(x.size) - masses[:, None] * x / jnp.sum(x * masses)
    pull = speeds[:, None] * jnp.column_stack([correction, relative / speeds**2])
    higher = -source[:, :, None] * np.eye(1, x.size + 1)
    drive = jnp.concatenate([pull[:, None], higher], axis=1)
    return _solve_conserving(brackets, x, 1 / speeds, drive)


def velocities(fluid: Fluid, amplitudes: Array) -> Float[Array, "i force"]:
    """n V_i in the mass-average frame (eq. 2.18)."""
    return solutions.thermal_speeds(fluid.masses, fluid.T)[:, None] * amplitudes[:, 0]


def onsager_matrix(
    fluid: Fluid, transfer: Transfer, response: Response, amplitudes: Array
) -> Float[Array, "flux force"]:
    """The reduced heat flux (eqs. 2.21 and 2.22) and the mass fluxes that each force drives.

    Each is taken as a moment of the solution. Nothing here knows of alpha_i or imposes a symmetry.
    """
    x, M = fluid.x[:, None], transfer.share
    flow = x * velocities(fluid, amplitudes)
    speeds = solutions.thermal_speeds(fluid.masses, fluid.T)[:, None]
    conducted = -math.sqrt(5 / 2) * x * speeds * amplitudes[:, 1]
    handed_on = jnp.sum((2 * M - 6 * M * M.T) * transfer.covolume, axis=1)
    enthalpy = 3 / 2 + fluid.compressibility_factor * response.volume
    energy = transfer.heat_factor[:, None] * (conducted + 5 / 2 * flow)
    reduced = jnp.sum(energy + (handed_on - enthalpy)[:, None] * flow, axis=0)
    heat = fluid.T * (BOLTZMANN * reduced + transfer.conductivity * np.eye(1, x.size + 1))
    return jnp.concatenate([heat, fluid.masses[:, None] * flow])
