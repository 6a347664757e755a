"""The fluxes of species and of heat that given gradients drive, in the two models of flow codes.

A kernel gets each direction's gradients as state variables of their own: grad_T[0], grad_x[0], ...
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions
from kinjax.core.constants import KILOMOLAR_GAS_CONSTANT
from kinjax.dilute.mixing import balanced
from kinjax.dilute.mixture_averaged import Flow
from kinjax.dilute.multicomponent import Solved, at_each_state
from kinjax.dilute.tuned import Tuned


class Fluxes(NamedTuple):
    """The result of `Evaluator.fluxes`, in the mass-average frame."""

    species: Float[Array, "direction ... i"]  #: of mass, in kg/(m^2 s); they sum to zero
    heat: Float[Array, "direction ..."]  #: W/m^2, without the enthalpy that the species carry


def _stacked(gradients: dict[str, Array], name: str) -> Array:
    count = sum(key.startswith(name) for key in gradients)
    return jnp.stack([gradients[f"{name}[{direction}]"] for direction in range(count)])


def _forces(x: Array, y: Array, p: Array, gradients: dict[str, Array]) -> Array:
    """d_i = grad x_i + (x_i - y_i) grad ln p."""
    forces = _stacked(gradients, "grad_x")
    if "grad_p[0]" in gradients:
        forces += (x - y) * (_stacked(gradients, "grad_p") / p)[:, None]
    return forces


def mixture_averaged_fluxes(
    flow: Flow, T: Array, p: Array, x: Array, *, soret: bool, **gradients: Array
) -> Fluxes:
    """At a chunk of states in lanes."""
    mixing, grad_T = flow.mixing(T, x), _stacked(gradients, "grad_T")
    rates = mixing.masses / KILOMOLAR_GAS_CONSTANT * mixing.diffusion()
    species = jax.vmap(balanced, (0, None))(-rates * _forces(x, mixing.y, p, gradients), mixing.y)
    if soret:
        species -= mixing.soret() * (grad_T / T)[:, None]
    return Fluxes(species, -mixing.conductivity * grad_T)


def _multicomponent(
    solved: Solved, T: Array, p: Array, gradients: dict[str, Array], *, soret: bool, dufour: bool
) -> Fluxes:
    vector, masses, x, order = solved
    grad_T, y = _stacked(gradients, "grad_T"), x * masses / jnp.sum(x * masses)
    forces, ratios = _forces(x, y, p, gradients), x * vector.ratio_per_x
    # One factorisation serves the forces and the thermal diffusion. What is not used is dropped.
    both = solved.molar_fluxes(vector.diffusion, jnp.concatenate([forces, ratios[None]]))
    thermal = both[-1] * (grad_T / T)[:, None] if soret else 0.0
    ordinary = solved.molar_fluxes(solved.ordinary, forces) if order == 1 else both[:-1]
    heat = -vector.conductivity * grad_T
    if dufour:
        heat += KILOMOLAR_GAS_CONSTANT * T * jnp.sum(vector.ratio_per_x * (both[:-1] + thermal), 1)
    return Fluxes(jax.vmap(balanced, (0, None))(masses * (ordinary + thermal), y), heat)


def multicomponent_fluxes(
    model: Tuned | Collisions,
    T: Array,
    p: Array,
    x: Array,
    *,
    order: int,
    soret: bool,
    dufour: bool,
    **gradients: Array,
) -> Fluxes:
    """At one state, or at a chunk of states in lanes."""
    function = functools.partial(_multicomponent, soret=soret, dufour=dufour)
    return at_each_state(function, model, order, T, x, p, gradients)
