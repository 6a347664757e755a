"""Stockmayer's potential of polar molecules, and what a dipole induces in its partner."""

from typing import Any, ClassVar, Self

import numpy as np
from jax import Array

from kinjax.core.constants import ANGSTROM, BOLTZMANN
from kinjax.core.model import Real, Scalar, parameter
from kinjax.core.ranges import ENERGY, LENGTH, Range
from kinjax.interactions.spherical.base import Potential
from kinjax.interactions.spherical.forms import LennardJones

#: (1 debye)^2/(4 pi epsilon_0 k), in kelvin angstrom^3.
DEBYE_SQUARED = 1e-49 / (BOLTZMANN * ANGSTROM**3)

#: The largest reduced dipole that is supported.
STRONGEST = 5.0

DIPOLE = Range(0.0, 30.0, "debye")
POLARIZABILITY = Range(0.0, 1000.0, "cubic angstrom")


class Stockmayer(Potential):
    """Lennard-Jones molecules with a point ``dipole`` in debye.

    V = 4 epsilon [(sigma/r)^12 - (sigma/r)^6] - zeta dipole^2/r^3, where zeta runs from -2 to 2
    with the orientations. Collision integrals are averaged over orientations that stay fixed in a
    collision (Monchick and Mason, 1961). Calling the potential gives its mean over orientations,
    in which the dipoles cancel.

    >>> round(float(Stockmayer(sigma=2.605, epsilon=572.4, dipole=1.844).reduced_dipole), 3)
    1.217
    """

    sigma: Scalar = parameter(LENGTH)
    epsilon: Scalar = parameter(ENERGY)
    dipole: Scalar = parameter(DIPOLE)
    length_field: ClassVar = "sigma"
    energy_field: ClassVar = "epsilon"
    humps: ClassVar = 1

    @property
    def reduced_dipole(self) -> Any:
        """delta* = dipole^2/(2 epsilon sigma^3), in Gaussian units."""
        return DEBYE_SQUARED * self.dipole**2 / (2 * self.epsilon * self.sigma**3)

    def without_dipole(self) -> LennardJones:
        return LennardJones.unchecked(sigma=self.sigma, epsilon=self.epsilon)

    def energy(self, r: Array) -> Array:
        return self.without_dipole().energy(r)

    def well(self) -> tuple[Real, Real]:
        return self.without_dipole().well()

    def reduced(self) -> tuple[Real, Real, Self]:
        one, dipole = (
            np.ones(np.shape(self.sigma)),
            self.dipole / (self.epsilon * self.sigma**3) ** 0.5,
        )
        return self.sigma, self.epsilon, self.with_fields(sigma=one, epsilon=one, dipole=dipole)


def induction(polar: Stockmayer, polarizability: Real, r_min: Real, depth: Real) -> Real:
    """The energy -polarizability dipole^2/r^6 that a dipole induces, over that of dispersion.

    The partner's own well lies at ``r_min``. Dispersion is the geometric mean of the like pairs'
    4 epsilon sigma^6/r^6 (Hirschfelder, Curtiss and Bird, 1954).
    """
    dispersion = 4 * (polar.epsilon * depth / 2) ** 0.5 * (polar.sigma * r_min) ** 3
    return DEBYE_SQUARED * polarizability * polar.dipole**2 / dispersion
