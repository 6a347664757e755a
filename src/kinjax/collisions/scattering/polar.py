"""Cross sections of polar molecules, averaged over fixed orientations (Monchick and Mason, 1961).

At one orientation the potential is spherical, with a term in 1/r^3 of either sign. That family is
scattered once, and its average is tabulated against the reduced dipole for all pairs to share.
"""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int
from numpy.polynomial.chebyshev import chebvander

from kinjax.collisions.scattering.classical import scatter
from kinjax.collisions.scattering.spectrum import Spectrum
from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, Scalar, parameter
from kinjax.core.numerics.quadrature import gauss_legendre, stencil_polynomials
from kinjax.core.ranges import FINITE
from kinjax.core.tracing import memoize
from kinjax.interactions.spherical.base import Potential
from kinjax.interactions.spherical.landmarks import REDUCED_TEMPERATURES, landmarks
from kinjax.interactions.spherical.polar import STRONGEST

#: Cross sections vary evenly in z = arsinh(delta/_WEAK). The table's rows are evenly spaced in z,
#: and start below zero so that a look-up reads the same number of rows on both sides.
_WEAK, _STEP, STENCIL = 0.15, 0.075, 6
_ROWS = _STEP * np.arange(1 - STENCIL // 2, np.arcsinh(STRONGEST / _WEAK) / _STEP + STENCIL // 2)

#: The potentials that are scattered, on each side of delta = 0.
_ORIENTED = 30


class Oriented(Potential):
    """V = 4 (1/r^12 - 1/r^6 - delta/r^3). One well, and a barrier if delta is negative."""

    delta: Scalar = parameter(FINITE)
    humps: ClassVar = 2

    def energy(self, r: Array) -> Array:
        cube = 1 / r**3
        return 4 * cube * (cube * (cube**2 - 1) - self.delta)


@quick_jit(1, 2)
def _oriented_spectrum(delta: Array, degrees: int, resolution: int) -> Spectrum:
    """On the grid of Lennard-Jones, whatever the depth of the well at this orientation."""
    potential, (coldest, hottest) = Oriented.unchecked(delta=delta), REDUCED_TEMPERATURES
    marks = landmarks(potential)._replace(scale=1.0, depth=1.0, coldest=coldest, hottest=hottest)
    return scatter(potential, marks, degrees, resolution)


def _orientations(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Values of zeta/2 and their probabilities.

    zeta is the field of one dipole, of size sqrt(1 + 3 c^2), along the other; and the cosines c and
    u that set these two are uniform.
    """
    (c, dc), (u, du) = gauss_legendre(count // 8), gauss_legendre(count)
    return np.outer(np.sqrt(1 + 3 * c**2), u - 0.5).ravel(), np.outer(dc, du).ravel()


@memoize(16)
def polar_spectra(degrees: int, resolution: int) -> Spectrum:
    """The averaged cross sections at each row's reduced dipole, on a first axis."""
    degree = 2 * _ORIENTED * resolution
    nodes = np.sin(np.pi * (np.arange(degree + 1) / degree - 0.5))
    deltas = _WEAK * np.sinh(_ROWS[-1] * nodes)
    spectra = [_oriented_spectrum(delta, degrees, resolution) for delta in deltas]
    half_zeta, probability = _orientations(128 * resolution)
    places = np.arcsinh(np.outer(np.sinh(_ROWS), half_zeta)) / _ROWS[-1]
    means = np.array([probability @ chebvander(row, degree) for row in places])
    weights = np.linalg.solve(chebvander(nodes, degree).T, means.T).T
    averaged = np.tensordot(weights, [one.cross_sections for one in spectra], 1)
    return spectra[degree // 2]._replace(cross_sections=jnp.asarray(averaged))


def rows_of(reduced_dipole: Real) -> tuple[Int[Array, " pair"], Float[Array, "pair row"]]:
    """The first row of the table that each pair reads, and the weights of the rows from there."""
    xp = np if is_concrete(reduced_dipole) else jnp
    position = xp.arcsinh(reduced_dipole / _WEAK) / _STEP
    first = xp.clip(xp.floor(position), 0, _ROWS.size - STENCIL)
    weights = xp.polyval(stencil_polynomials(STENCIL)[::-1, None], (position - first)[:, None])
    return first.astype(int), weights
