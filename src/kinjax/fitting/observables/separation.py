"""How the species of a gas move apart: its matrices of diffusion, and the two-fluid theory."""

import functools
from typing import Any

from jax import Array

from kinjax import two_fluid
from kinjax.core.model import Composition, Real
from kinjax.dilute.coefficients import multicomponent_diffusion, thermal_diffusion_coefficient
from kinjax.fitting.observables.kinds import Observable
from kinjax.gas import Gas
from kinjax.sound import critical_point

#: The partial viscosities and conductivities are the same at any pressure, such as this in Pa.
_ANY_PRESSURE = 1e3


def _partial(place: int, gas: Gas, T: Real, x: Composition = None, **options: Any) -> Array:
    return two_fluid.coefficients(gas, T, _ANY_PRESSURE, x, **options)[place]


def _relaxation_time(gas: Gas, T: Real, p: Real, x: Composition = None) -> Array:
    return two_fluid.relaxation_time(gas, T, p, x)


def _critical_frequency(gas: Gas, **arguments: Any) -> Array:
    return critical_point(gas, **arguments).frequency


def _critical_fraction(gas: Gas, **arguments: Any) -> Array:
    return critical_point(gas, **arguments).x


ROWS = [
    Observable("multicomponent_diffusion", multicomponent_diffusion, ("T", "p", "x"),
               species_axes=2),
    Observable("thermal_diffusion_coefficient", thermal_diffusion_coefficient, ("T", "x"),
               species_axes=1),
    Observable("partial_viscosity", functools.partial(_partial, 0), ("T", "x"), species_axes=2),
    *(
        Observable(name, functools.partial(_partial, 1), ("T", "x"), species_axes=2)
        for name in ("partial_thermal_conductivity", "partial_conductivity")  # its earlier spelling
    ),
    Observable("two_fluid_relaxation_time", _relaxation_time, ("T", "p", "x"), ()),
    Observable("critical_frequency", _critical_frequency, ("T", "p"), ("theory", "order")),
    Observable("critical_fraction", _critical_fraction, ("T", "p"), ("theory", "order"),
               species_axes=1),
]  # fmt: skip
