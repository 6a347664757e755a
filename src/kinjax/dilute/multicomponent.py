"""The multicomponent transport of flow codes, from the tuned or the general path."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions
from kinjax.core.constants import BOLTZMANN, KILOMOLAR_GAS_CONSTANT, MOLECULAR_MASS_UNIT
from kinjax.dilute import solutions
from kinjax.dilute.kernels import property_at, property_in_lanes
from kinjax.dilute.problems import diffusion_at, vector_at
from kinjax.dilute.tuned import HeatAndDiffusion, Tuned


class Multicomponent(NamedTuple):
    """The result of `Evaluator.multicomponent`."""

    viscosity: Float[Array, "..."]  #: Pa s
    conductivity: Float[Array, "..."]  #: W/(m K), at zero diffusion flux
    diffusion: Float[Array, "... i j"]  #: m^2/s, as `multicomponent_diffusion` defines it
    thermal_diffusion: Float[Array, "... i"]  #: kg/(m s), as `thermal_diffusion_coefficient`

    @property
    def thermal_conductivity(self) -> Float[Array, "..."]:
        return self.conductivity


class Solved(NamedTuple):
    """The vector problem at one state."""

    vector: HeatAndDiffusion
    molar_masses: Float[Array, " i"]
    x: Float[Array, " i"]
    order: int

    @property
    def ordinary(self) -> Float[Array, "i j"]:
        """The Maxwell-Stefan matrix of ordinary diffusion: at order 1, that of Cantera."""
        return self.vector.first_diffusion if self.order == 1 else self.vector.diffusion

    def molar_fluxes(self, matrix: Array, forces: Float[Array, "force i"]) -> Array:
        """In kmol/(m^2 s), in the mass-average frame."""
        driven = solutions.driven_fluxes(matrix, self.molar_masses, self.x, forces.T)
        return -driven.T / KILOMOLAR_GAS_CONSTANT


def at_each_state(
    function: Callable[..., Any],
    model: Tuned | Collisions,
    order: int,
    T: Array,
    x: Array,
    *more: Any,
) -> Any:
    """``function(solved, T, *more)`` at one state, or at each of a chunk in lanes."""
    if isinstance(model, Tuned):

        def one(vector: HeatAndDiffusion, x: Array, *states: Any) -> Any:
            return function(Solved(vector, model.molar_masses, x, order), *states)

        vectors = model.heat_and_diffusion(T, model.shear.position(T), x)
        return jax.vmap(one, -1, -1)(vectors, x, T, *more)
    found = vector_at(model, T, x, order)
    vector = HeatAndDiffusion(
        found.conductivity,
        BOLTZMANN * found.density_diffusion,
        BOLTZMANN * diffusion_at(model, T, x, 0),
        jnp.sum(found.thermal_diffusion_factor * x, axis=1),
    )
    return function(Solved(vector, model.masses / MOLECULAR_MASS_UNIT, x, order), T, *more)


def _coefficients(solved: Solved, T: Array, p: Array) -> tuple[Array, Array, Array]:
    vector, masses, x, _ = solved
    thermal = -masses * solved.molar_fluxes(vector.diffusion, (x * vector.ratio_per_x)[None])[0]
    diffusion = T / p * solutions.multicomponent(solved.ordinary, masses, x)
    return vector.conductivity, diffusion, thermal


def multicomponent_at(
    model: Tuned | Collisions, T: Array, p: Array, x: Array, order: int
) -> Multicomponent:
    """The kernel of `Evaluator.multicomponent`."""
    kernel: Any = property_in_lanes if isinstance(model, Tuned) else property_at
    viscosity = kernel(model, T, x, name="viscosity", order=order, vector_order=order)
    return Multicomponent(viscosity, *at_each_state(_coefficients, model, order, T, x, p))
