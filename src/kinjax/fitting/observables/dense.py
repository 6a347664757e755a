"""The observables of a dense gas."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from jax import Array

from kinjax.core.model import Real
from kinjax.dense import coefficients
from kinjax.dense.diameters import sizes_of
from kinjax.dense.fluid import thermodynamics, worst_pair
from kinjax.fitting.observables.kinds import Observable, Quantity
from kinjax.gas import Gas

#: Packing fractions: below the first, density hardly matters. Above the others, the virial contact
#: values and then the theory itself fail.
_DILUTE, _VIRIAL_PACKING, _USEFUL_PACKING = 0.005, 0.1, 0.3
_COLD = 2.0  #: kT/epsilon
_NON_ADDITIVE = 0.05
_NON_IDEAL = 0.02


def _cautions(gas: Gas, T: Real, order: int = 2, eos: str = "bmcsl", **rest: Any) -> list[str]:
    state = thermodynamics(gas, T, eos=eos, **rest)
    packing, found = np.asarray(state.packing_fraction), []
    if packing.max() > _USEFUL_PACKING:
        found.append(
            f"the packing fraction reaches {packing.max():.2f}; above {_USEFUL_PACKING} "
            "successive collisions are correlated, which Enskog's theory leaves out"
        )
    if eos == "virial" and packing.max() > _VIRIAL_PACKING:
        found.append(
            f"the packing fraction reaches {packing.max():.2f}; above {_VIRIAL_PACKING} the "
            'contact values of eos="virial" are more than 4 % too low'
        )
    # The second virial coefficient of spheres makes Z - 1 about four times the packing.
    if "p" in rest and 4 * packing.max() > _NON_IDEAL:
        found.append(
            "the density comes from the pressure of rigid spheres, which is not a real gas's; "
            "a measured density is the better input"
        )
    dense = packing > _DILUTE
    if dense.any():
        temperatures, sizes = np.broadcast_to(T, dense.shape)[dense], sizes_of(gas, T)[1]
        depth = np.asarray(state.mole_fractions)[dense] @ sizes.well_depths()
        if np.any(temperatures < _COLD * depth):
            found.append(
                f"kT falls to {1 / np.max(depth / temperatures):.2f} times the mean well depth; "
                f"below {_COLD:g} attraction matters in a dense gas, and the theory leaves it out"
            )
        size, sentence = max(
            worst_pair(gas, sizes, at) for at in (temperatures.min(), temperatures.max())
        )
        if size > _NON_ADDITIVE:
            found.append(f"{sentence}, which the density corrections take in its place")
    return found


def _field(name: str, gas: Gas, **arguments: Any) -> Array:
    return getattr(coefficients.transport(gas, **arguments), name)


def _binary_diffusion(gas: Gas, **arguments: Any) -> Array:
    """Fick's coefficient, which is what an experiment measures. It is the same in both frames."""
    if len(gas.species) != 2:
        raise ValueError(
            f"dense_binary_diffusion needs 2 species, but the gas has {len(gas.species)}: use "
            "dense_self_diffusion or dense_diffusion"
        )
    return coefficients.transport(gas, **arguments).fick_mole[..., 0, 0]


def _row(
    measures: str, function: Callable[..., Array] | None = None, species_axes: int = 0
) -> Observable:
    return Observable(
        f"dense_{measures}",
        function or functools.partial(_field, measures),
        ("T", ("density", "number_density", "p"), "x"),
        options=("order", "eos"),
        measures=measures,
        species_axes=species_axes,
        cautions=_cautions,
    )


ROWS = [
    Quantity("density", "kg/m^3", "kg/m^3", ("rho", "mass density"), is_state=True),
    Quantity("number_density", "1/m^3", "1/nm^3", is_state=True),
    Quantity("bulk_viscosity", "Pa s", "uPa s"),
    Quantity("soret", "1/K", "1/K", ("Soret coefficient",)),
    _row("viscosity", coefficients.viscosity),
    _row("thermal_conductivity", coefficients.thermal_conductivity),
    _row("bulk_viscosity"),
    _row("binary_diffusion", _binary_diffusion),
    _row("self_diffusion", species_axes=1),
    _row("diffusion", species_axes=2),
    _row("thermal_diffusion_ratio", species_axes=1),
    _row("soret", species_axes=2),
]
