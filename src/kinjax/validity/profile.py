"""The sizes of a gas's molecules, roughly and in NumPy, for the checks of its range."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Float

from kinjax.core.constants import ANGSTROM
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.core.tracing import memoize
from kinjax.gas import catalogue
from kinjax.gas.catalogue.entry import Checks
from kinjax.gas.mixture import Gas
from kinjax.gas.pairs import by_form
from kinjax.interactions.spherical import Potential
from kinjax.interactions.spherical.polar import DEBYE_SQUARED, Stockmayer

_RADII = np.geomspace(100.0, 0.5, 1024)

#: Every eighth radius serves for an integral, with half the volume of its shell in m^3.
_COARSE = np.s_[::8]
_SHELLS = 2 * math.pi * (ANGSTROM * _RADII[_COARSE]) ** 3 * math.log(_RADII[0] / _RADII[8])

#: Behind a wall of this height, in K, a potential's formula may mean nothing.
_WALL = 1e3

_LARGEST_EXPONENT = 100.0


def excluded_volume(diameter: Any) -> Any:
    """b = 2 pi d^3/3."""
    return 2 * math.pi / 3 * diameter**3


class Profile(NamedTuple):
    """What the checks need of a gas with known parameters. Energies are in K."""

    names: tuple[str, ...]
    walls: Float[np.ndarray, "species radius"]  #: the highest V outside each radius
    wells: Float[np.ndarray, "species radius"]  #: V, or the wall where that is high
    dipoles: Float[np.ndarray, " species"]  #: squared, in K angstrom^3
    depths: Float[np.ndarray, " species"]  #: of the wells
    masses: Float[np.ndarray, " species"]
    quantum: Bool[np.ndarray, " species"]
    slow_tails: Bool[np.ndarray, " species"]  #: whether V falls more slowly than 1/r^3.5
    has_tables: bool  #: whether any species or pair has a tabulated potential
    checks: dict[int, Checks]  #: of each species that is an entry of the catalogue

    def diameters(self, T: Any) -> Float[np.ndarray, "... species"]:
        """In m: where the repulsion reaches kT. A wall that never does is as good as none."""
        places = np.stack([np.searchsorted(wall, T) for wall in self.walls], axis=-1)
        return ANGSTROM * np.append(_RADII, 0.0)[places]

    def attractions(self, T: float) -> Float[np.ndarray, " species"]:
        """a in m^3: what attraction takes from the second virial coefficient of each like pair.

        Zero-point motion keeps a quantum pair out of its well, which so counts to first order.
        """
        exponent = np.minimum(-self.wells[:, _COARSE] / T, _LARGEST_EXPONENT)
        excess = np.where(self.quantum[:, None], exponent, np.expm1(exponent))
        if (polar := self.dipoles > 0).any():
            # One dipole's field has the size sqrt(1 + 3 c^2), and the other turns freely in it.
            c, weights = gauss_legendre(3)
            y = (self.dipoles[polar, None] / T / _RADII[_COARSE] ** 3)[..., None]
            y = y * np.sqrt(1 + 3 * c**2)
            aligned = np.minimum(y - self.wells[polar][:, _COARSE, None] / T, _LARGEST_EXPONENT)
            excess[polar] = (np.exp(aligned) * -np.expm1(-2 * y) / (2 * y) - 1) @ weights
        return np.fmax(excess, 0.0) @ _SHELLS


_energies = jax.jit(jax.vmap(lambda interaction: interaction.radial(jnp.asarray(_RADII))))


@memoize(32)
def profile_of(gas: Gas) -> Profile:
    """Of a gas whose parameters are concrete."""
    energies, dipoles = np.empty((len(gas.species), _RADII.size)), np.zeros(len(gas.species))
    for members, stacked in by_form({i: one.potential for i, one in enumerate(gas.species)}):
        energies[members] = _energies(stacked.as_numbers())
        if isinstance(stacked, Stockmayer):
            dipoles[members] = DEBYE_SQUARED * stacked.dipole**2
    walls = np.fmax.accumulate(energies, axis=1)
    checks = {i: catalogue.checks_of(one) for i, one in enumerate(gas.species)}
    far, nearer = np.abs(energies[:, :2].T) * _RADII[:2, None] ** 3.49
    given = [one.potential for one in gas.species] + [pair.potential for pair in gas.unlike]
    return Profile(
        names=gas.names,
        walls=walls,
        wells=np.where(walls < _WALL, energies, walls),
        dipoles=dipoles,
        depths=-np.min(energies, axis=1, where=walls < _WALL, initial=0.0),
        masses=gas.molecular_masses,
        quantum=np.isin(gas.names, gas.quantum_species),
        slow_tails=far > nearer,
        has_tables=any(isinstance(v, Potential) and v.highest_known() is not None for v in given),
        checks={i: found for i, found in checks.items() if found is not None},
    )
