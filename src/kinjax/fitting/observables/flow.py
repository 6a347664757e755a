"""What flow codes take: mixture-averaged coefficients, and the numbers that compare them.

With c_p the ideal gas's heat capacity per mass at frozen composition, the Prandtl number is
eta c_p/lambda. Species i has the Schmidt number eta/(rho D_i) and the Lewis number
lambda/(rho c_p D_i). None of the three depends on the pressure.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from kinjax import validity
from kinjax.collisions import Collisions
from kinjax.collisions.inelastic import heat_capacity
from kinjax.core.constants import ATMOSPHERE, BOLTZMANN
from kinjax.core.model import Composition, Real
from kinjax.dilute.entry import map_gas
from kinjax.dilute.mixture_averaged import mixing_at
from kinjax.fitting.observables.kinds import Observable
from kinjax.gas import Gas


def _kernel(
    collisions: Collisions, T: Array, x: Array, order: int, p: Any = ATMOSPHERE
) -> dict[str, Array]:
    mixing = mixing_at(collisions, T, x, order)
    viscosity, conductivity = mixing.viscosity, mixing.conductivity
    diffusion = T / p * mixing.diffusion()
    mass = jnp.sum(x * collisions.masses)
    prandtl = viscosity * BOLTZMANN * (heat_capacity(collisions.internals, T, x) + 1) / mass
    prandtl /= conductivity
    schmidt = viscosity * BOLTZMANN * T / (p * mass * diffusion)
    return {
        "mixture_averaged_viscosity": viscosity,
        "mixture_averaged_thermal_conductivity": conductivity,
        "mixture_averaged_diffusion": diffusion,
        "mixture_averaged_diffusion_mass": T / p * mixing.diffusion("mass"),
        "mixture_averaged_soret": mixing.soret(),
        "prandtl_number": prandtl,
        "schmidt_number": schmidt,
        "lewis_number": schmidt / prandtl,
    }


def _row(name: str, gives: validity.Result, *more: str) -> Observable:
    def function(gas: Gas, x: Composition = None, order: int = 1, **states: Real) -> Array:
        if not gives.heat_capacity:
            gas = gas.without_internal_energy()
        return map_gas(_kernel, gas, order, {**states, "x": x}, molecules=True, gives=gives)[name]

    check: Callable[..., None] = functools.partial(validity.check_observed, gives)
    return Observable(
        name, function, ("T", *more, "x"),
        species_axes=int(gives.each_species), cautions=check,
    )  # fmt: skip


_DIFFUSION = validity.DIFFUSION._replace(heat_capacity=False)

ROWS = [
    _row("mixture_averaged_viscosity", validity.VISCOSITY),
    _heat := _row("mixture_averaged_thermal_conductivity", validity.CONDUCTIVITY),
    dataclasses.replace(_heat, name="mixture_averaged_conductivity"),  # its earlier spelling
    _row("mixture_averaged_diffusion", _DIFFUSION, "p"),
    _row("mixture_averaged_diffusion_mass", _DIFFUSION, "p"),
    _row("mixture_averaged_soret", _DIFFUSION),
    _row("prandtl_number", validity.FLUID),
    _row("schmidt_number", _DIFFUSION),
    _row("lewis_number", validity.TRANSPORT),
]
