"""The dilute transport coefficients at one state, or at a chunk of states in lanes."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions
from kinjax.core.constants import BOLTZMANN
from kinjax.core.numerics.kernels import stage
from kinjax.dilute import solutions
from kinjax.dilute.problems import diffusion_at, vector_at, vector_problem, viscosity_at
from kinjax.dilute.tuned import Tuned


class Transport(NamedTuple):
    """The result of `transport`."""

    viscosity: Float[Array, "..."]  #: Pa s
    conductivity: Float[Array, "..."]  #: W/(m K), at zero diffusion flux
    diffusion: Float[Array, "... i j"]  #: the symmetric Maxwell-Stefan matrix, m^2/s
    thermal_diffusion_ratio: Float[Array, "... i"]

    @property
    def thermal_conductivity(self) -> Float[Array, "..."]:
        return self.conductivity


def transport_at(collisions: Collisions, T: Array, p: Array, x: Array, order: int) -> Transport:
    """`transport` at one state, for use inside another theory's kernel."""
    vector = vector_at(collisions, T, x, order)
    return Transport(
        viscosity_at(collisions, T, x, order),
        vector.conductivity,
        vector.density_diffusion * (BOLTZMANN * T / p),
        vector.thermal_diffusion_ratio,
    )


#: The properties that follow from the Maxwell-Stefan matrix, the masses and x.
_FROM_DIFFUSION: dict[str, Any] = {
    "binary": lambda diffusion, masses, x: diffusion[0, 1],
    "tracer": lambda diffusion, masses, x: 1 / jnp.sum(x / diffusion, axis=1),
    "mixture_averaged": solutions.mixture_averaged,
    "multicomponent": solutions.multicomponent,
}


def property_at(
    collisions: Collisions,
    T: Array,
    x: Array,
    p: Any = None,
    *,
    name: str,
    order: int,
    vector_order: int,
) -> Any:
    """One property at one state."""
    if name == "transport":
        return transport_at(collisions, T, p, x, order)
    if name == "viscosity":
        return viscosity_at(collisions, T, x, order)
    if name == "ratio":
        return vector_at(collisions, T, x, order).thermal_diffusion_ratio
    if name == "conductivity":
        brackets, source = vector_problem(collisions, T, vector_order)
        return solutions.heat_conductivity(brackets, x, source)
    scaled = diffusion_at(collisions, T, x, vector_order)
    return _FROM_DIFFUSION[name](scaled * (BOLTZMANN * T / p), collisions.masses, x)


def property_in_lanes(
    tuned: Tuned, T: Array, x: Array, p: Any = 1.0, *, name: str, order: int, vector_order: int
) -> Any:
    """The same at a chunk of states. What the property does not use is never computed."""
    z = tuned.shear.position(T)
    if name == "viscosity":
        return tuned.viscosity(T, z, x)
    conductivity, scaled, _, ratio_per_x = tuned.heat_and_diffusion(T, z, x)
    ratio = x * ratio_per_x
    if name in ("conductivity", "ratio"):
        return ratio if name == "ratio" else conductivity
    diffusion = stage(jnp.multiply, scaled, T / p)
    if name == "transport":
        return Transport(tuned.viscosity(T, z, x), conductivity, diffusion, ratio)
    return jax.vmap(_FROM_DIFFUSION[name], (-1, None, -1), -1)(diffusion, tuned.molar_masses, x)
