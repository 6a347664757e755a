"""Fixed quadrature rules and interpolation weights, as NumPy constants."""

import functools
import math

import numpy as np
from jaxtyping import Float


@functools.cache
def gauss_legendre(count: int) -> tuple[Float[np.ndarray, " n"], Float[np.ndarray, " n"]]:
    """Nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def clustered(count: int, power: float) -> tuple[Float[np.ndarray, " n"], Float[np.ndarray, " n"]]:
    """A rule on (0, 1) for an integrand that is singular at 0: Gauss nodes raised to a power."""
    nodes, weights = gauss_legendre(count)
    return nodes**power, power * nodes ** (power - 1) * weights


def legendre_projection(count: int) -> Float[np.ndarray, "degree node"]:
    """The matrix from values at the Gauss nodes to the Legendre series through them."""
    nodes, weights = gauss_legendre(count)
    values = np.polynomial.legendre.legvander(2 * nodes - 1, count - 1)
    return (2 * np.arange(count) + 1)[:, None] * values.T * weights


def stencil_polynomials(width: int) -> Float[np.ndarray, "power point"]:
    """Power-series coefficients of local interpolation on a uniform grid.

    The series is in the fraction of the way across the middle cell of ``width`` points.
    """
    points = np.arange(width) - (width // 2 - 1.0)
    return np.linalg.inv(np.vander(points, increasing=True))


def half_line(degree: int) -> tuple[Float[np.ndarray, " n"], Float[np.ndarray, " n"]]:
    """A rule for the weight 2 r exp(-r^2) on r > 0, good to rounding up to this degree."""
    end = 6.5 + math.sqrt(degree)
    nodes, weights = gauss_legendre(48 + 2 * degree)
    r = end * nodes
    return r, end * weights * 2 * r * np.exp(-(r**2))
