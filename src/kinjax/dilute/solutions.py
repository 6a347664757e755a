"""The Chapman-Enskog solutions at one state, from brackets of any source.

The first trial function of rank 2 carries the stress. The first of rank 1 is the velocity over
sqrt(kT/m), and the higher ones carry no momentum.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Inexact

from kinjax.collisions import Brackets, eliminate
from kinjax.collisions.basis import (
    ROTATIONAL_ENERGY,
    STRESS,
    TRANSLATIONAL_ENERGY,
    Functions,
    unit_vector,
)
from kinjax.collisions.inelastic import safe_sqrt
from kinjax.core.constants import BOLTZMANN
from kinjax.core.numerics.linear import solve


class VectorSolution(NamedTuple):
    """Heat conduction and diffusion."""

    conductivity: Float[Array, ""]
    #: The Maxwell-Stefan matrix times the number density, in 1/(m s).
    density_diffusion: Float[Array, "i j"]
    thermal_diffusion_factor: Float[Array, "i j"]
    thermal_diffusion_ratio: Float[Array, " i"]
    #: The conductivity that each higher trial function carries, summed over the species.
    conductivity_parts: Float[Array, " term"]


def thermal_speeds(masses: Array, T: Array) -> Float[Array, " species"]:
    """sqrt(kT/m)."""
    return jnp.sqrt(T) * jnp.sqrt(BOLTZMANN / masses)


def heat_source(speeds: Array, terms: int) -> Float[Array, "species term"]:
    """What a unit gradient of ln T drives in the ``terms`` higher functions of an atom."""
    return math.sqrt(2.5) * speeds[:, None] * np.eye(1, terms)


def shear_viscosity(brackets: Brackets, T: Array, x: Array) -> Array:
    """From brackets of rank 2."""
    count, _, terms, _ = brackets.own.shape
    amplitudes = brackets.solve(x, jnp.ones((count, 1)) * np.eye(1, terms))
    return BOLTZMANN * T * jnp.sum(x * amplitudes[:, 0])


def stress_response(
    brackets: Brackets, x: Array, functions: Functions, capacities: Float[Array, " i"]
) -> Inexact[Array, "2 i function"]:
    """The amplitudes that a shear drives, and those that heating the translation drives.

    The functions are of rank 0, or in a field of all the ranks that it couples. The second
    amplitudes are measured from the mean translational temperature, so that one of the rotational
    energy is sqrt(c) times n tau, with c its heat capacity over k and tau its lag.
    """
    stress, translation, rotation = (
        unit_vector(functions, term) for term in (STRESS, TRANSLATIONAL_ENERGY, ROTATIONAL_ENERGY)
    )
    ones = jnp.ones_like(x)[:, None]
    sources = [ones * stress, safe_sqrt(capacities)[:, None] * rotation]
    if not translation.any():
        return jnp.moveaxis(brackets.solve(x, jnp.stack(sources, axis=-1)), -1, 0)
    # Collisions conserve energy. Letting the translational part decay makes the operator regular,
    # and a third solution takes out again what that changes.
    rate = jnp.sum(x[:, None] * jnp.trace(brackets.own.real, axis1=2, axis2=3) * x) / stress.size
    held = Brackets(brackets.own, brackets.cross + rate * np.diag(translation))
    found = jnp.moveaxis(held.solve(x, jnp.stack([*sources, ones * translation], axis=-1)), -1, 0)
    warmth = jnp.sum(x[:, None] * translation * found, axis=(1, 2), keepdims=True)
    return found[:2] - warmth[:2] / warmth[2] * found[2]


def heat_conductivity(brackets: Brackets, x: Array, source: Array) -> Array:
    """From brackets of rank 1, at zero diffusion flux."""
    response = brackets.block(slice(1, None), slice(1, None)).solve(x, source)
    return BOLTZMANN * jnp.sum(x[:, None] * source * response)


def density_diffusion(coupling: Array, speeds: Array) -> Float[Array, "i j"]:
    """n times the Maxwell-Stefan matrix, from the coupling that `eliminate` gives for rank 1."""
    return -speeds[:, None] * speeds / coupling


def vector_solution(
    brackets: Brackets, speeds: Array, x: Array, source: Array, parity: np.ndarray | None = None
) -> VectorSolution:
    """Everything that follows from the brackets of rank 1, in one factorisation."""
    coupling, response = eliminate(brackets, x, source[..., None], parity)
    friction = brackets.block(slice(1), slice(1, None)).exchange(response[..., 0])[..., 0]
    factor = friction / speeds[:, None]
    # Momentum conservation makes the factors antisymmetric; this removes the rounding.
    factor = (factor - factor.T) / 2
    parts = BOLTZMANN * jnp.sum(x[:, None] * source * response[..., 0], axis=0)
    return VectorSolution(
        conductivity=parts.sum(),
        conductivity_parts=parts,
        density_diffusion=density_diffusion(coupling, speeds),
        thermal_diffusion_factor=factor,
        thermal_diffusion_ratio=x * jnp.sum(factor * x, axis=1),
    )


def driven_fluxes(
    maxwell_stefan: Array, masses: Array, x: Array, forces: Float[Array, "i force"]
) -> Float[Array, "i force"]:
    """Solve the Maxwell-Stefan equations for -x_i V_i in the mass-average frame.

    Each column of the forces d must sum to zero. The result stays finite where x_i = 0.
    """
    friction = 1 / maxwell_stefan
    drag = jnp.diag(jnp.sum(friction * x, axis=1)) - x[:, None] * friction
    weights = masses / jnp.sum(x * masses)
    # Adding the frame's condition, sum_i m_i x_i V_i = 0, makes the matrix regular.
    strength = jnp.sum(x[:, None] * friction * x)
    return solve(drag + strength * (x * weights)[:, None] * weights, forces)


def flux_matrix(maxwell_stefan: Array, masses: Array, x: Array) -> Float[Array, "i j"]:
    """The F that gives x_i V_i = -sum_j F_ij d_j: x_i times the symmetric multicomponent matrix."""
    y = x * masses / jnp.sum(x * masses)
    return driven_fluxes(maxwell_stefan, masses, x, jnp.eye(x.size) - y[:, None])


def multicomponent(maxwell_stefan: Array, masses: Array, x: Array) -> Float[Array, "i j"]:
    """The matrix of Hirschfelder, Curtiss and Bird, whose diagonal is zero."""
    flux = flux_matrix(maxwell_stefan, masses, x)
    differences = jnp.where(np.eye(x.size, dtype=bool), 0.0, jnp.diag(flux)[:, None] - flux)
    return jnp.sum(x * masses) / masses * differences


def of_the_others(values: Array, fractions: Array, total: Array | float) -> Float[Array, " i"]:
    """``total`` - values_i. For a nearly pure species that cancels, so the others are summed."""
    major = fractions > 0.75
    return jnp.where(major, jnp.sum(jnp.where(major, 0.0, values), axis=0), total - values)


def over_drag(fractions: Array, drag: Array, own: Array) -> Float[Array, " i"]:
    """(1 - fractions_i)/drag_i; where the other species are absent to rounding, its ``own``."""
    others = of_the_others(fractions, fractions, 1.0)
    alone = others < 1e-14
    # Both vanish together. Scaled up, their derivatives cannot overflow in float32.
    scale = jax.lax.stop_gradient(1 / jnp.where(alone, 1.0, others))
    return jnp.where(alone, own, scale * others / jnp.where(alone, 1.0, scale * drag))


def mixture_averaged(maxwell_stefan: Array, masses: Array, x: Array) -> Float[Array, " i"]:
    """Hirschfelder and Curtiss's (1 - y_i)/sum_(j != i) x_j/D_ij, or D_ii for a pure gas."""
    drag = jnp.sum(x * (1 - np.eye(x.size)) / maxwell_stefan, axis=1)
    return over_drag(x * masses / jnp.sum(x * masses), drag, jnp.diag(maxwell_stefan))
