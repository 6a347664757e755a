"""The transport coefficients that a flow code gets from a mechanism, by Cantera's method.

Like Chemkin (Kee et al., 1986), it interpolates Monchick and Mason's table of collision integrals,
takes first approximations, and replaces each by a polynomial in ln T. None of this is kinjax's own
theory: it serves to choose an export's parameters, and to state their errors.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from numpy.polynomial import polynomial

from kinjax.collisions.inelastic import parker
from kinjax.core.constants import ANGSTROM, BOLTZMANN, MOLECULAR_MASS_UNIT
from kinjax.gas.internal import REFERENCE_TEMPERATURE, NasaPolynomials
from kinjax.interactions.spherical.polar import DEBYE_SQUARED
from kinjax.io.mechanisms.export.collision_table import tabulated
from kinjax.io.mechanisms.export.records import Described
from kinjax.io.mechanisms.mechanism import GEOMETRIES

#: Cantera's fits: their degree in ln T, and their count of points.
_DEGREE, _POINTS = 4, 50


class FirstOrder(NamedTuple):
    """The first approximations of a gas's pure species and pairs, in SI."""

    viscosity: Float[np.ndarray, "T i"]
    conductivity: Float[np.ndarray, "T i"]
    diffusion: Float[np.ndarray, "T i j"]  #: times the number density


def induction(
    sigma: np.ndarray, epsilon: np.ndarray, dipole: np.ndarray, polarizability: np.ndarray
) -> Float[np.ndarray, "i j"]:
    """xi - 1 of the non-polar species i with the polar species j; zero for any other pair."""
    scale = np.sqrt(epsilon) * sigma**3
    return DEBYE_SQUARED / 4 * np.outer((dipole == 0) * polarizability / scale, dipole**2 / scale)


def in_cantera(
    species: Sequence[Described], span: tuple[float, float], T: np.ndarray
) -> FirstOrder:
    """What its mixture-averaged model gives in a phase whose heat capacities share ``span``."""
    sigma, epsilon, dipole, polarizability, number = (
        np.array([getattr(one.transport, name) for one in species])
        for name in ("sigma", "epsilon", "dipole", "polarizability", "collision_number")
    )
    mass = MOLECULAR_MASS_UNIT * np.array([one.mass for one in species])
    nodes = np.linspace(*span, _POINTS)
    fitted = functools.partial(_fitted, nodes, T)
    xi = induction(sigma, epsilon, dipole, polarizability)
    xi = 1 + xi + xi.T
    width, depth = (sigma[:, None] + sigma) / 2, np.sqrt(np.outer(epsilon, epsilon))
    delta = DEBYE_SQUARED * np.outer(dipole, dipole) / (2 * depth * width**3)
    width, depth = ANGSTROM * width * xi ** (-1 / 6), depth * xi**2

    def of_pairs(i: int) -> np.ndarray:
        speed = np.sqrt((1 / mass[i] + 1 / mass[:, None]) * BOLTZMANN * nodes / (2 * math.pi))
        omega = tabulated(nodes / depth[i, :, None], delta[i])[0]
        return fitted(3 / 8 * speed / (width[i, :, None] ** 2 * omega))

    omega11, omega22 = tabulated(nodes / epsilon[:, None], np.diag(delta))
    area = (ANGSTROM * sigma[:, None]) ** 2 * omega22
    viscosity = 5 / 16 * np.sqrt(mass[:, None] * BOLTZMANN * nodes / math.pi) / area
    # Rotation is exchanged with translation, and the rest of the internal energy only diffuses.
    rotation = np.array([[GEOMETRIES[one.transport.geometry]] for one in species])
    internal = np.array([_heat_capacity(one.polynomials, nodes) for one in species]) - 2.5
    carried, root = 1.2 * omega22 / omega11, np.sqrt(epsilon[:, None])
    Z = (
        number[:, None]
        * parker(root / math.sqrt(REFERENCE_TEMPERATURE))
        / parker(root / nodes**0.5)
    )
    loss = rotation * (2.5 - carried) ** 2 / (math.pi / 2 * Z + 5 / 3 * rotation + carried)
    conductivity = viscosity * BOLTZMANN / mass[:, None] * (3.75 + carried * internal - loss)
    diffusion = np.stack([of_pairs(i) for i in range(len(species))], axis=1)
    return FirstOrder(fitted(viscosity, 0.5), fitted(conductivity), diffusion)


def _heat_capacity(model: NasaPolynomials, T: np.ndarray) -> np.ndarray:
    """c_p/R."""
    rows = np.array(model.powers())[np.searchsorted(model.temperatures[1:-1], T)]
    return np.sum(rows * T[:, None] ** np.arange(-2, 5), axis=1)


def _fitted(
    nodes: np.ndarray, T: np.ndarray, values: Float[np.ndarray, "i node"], power: float = 1.0
) -> Float[np.ndarray, "T i"]:
    """Through the polynomial with the least relative squares in (values/sqrt T)^power."""
    at_nodes, at_T = (
        polynomial.polyvander(np.log(one / nodes[0]) / np.log(nodes[-1] / nodes[0]), _DEGREE)
        for one in (nodes, T)
    )
    basis = at_nodes / (values / np.sqrt(nodes))[..., None] ** power
    terms = np.linalg.solve(basis.mT @ basis, basis.sum(axis=1)[..., None])[..., 0]
    return np.sqrt(T)[:, None] * (at_T @ terms.T) ** (1 / power)
