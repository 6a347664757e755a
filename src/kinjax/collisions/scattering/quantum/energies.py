"""The energies at which phase shifts are computed, in y = ln(E/origin).

They are equally spaced in a smooth function of y, so that the trapezoid rule over them converges
quickly. They lie densest under the top of the centrifugal barrier, where resonances are, and
closely above it, where the exchange terms oscillate.
"""

import functools

import numpy as np
from jaxtyping import Float

from kinjax.collisions.scattering.spectrum import FIRST, GRID, STEP
from kinjax.core.numerics.quadrature import stencil_polynomials

COUNT = 640
_LOWEST, _HIGHEST, _SOFTNESS, _STENCIL = -15.0, 19.0, 0.5, 8

#: Where nodes are added: from which y, to which, and how many for each unit of y.
_BANDS = ((-99.0, 99.0, 2.5), (-7.5, 4.3, 16.0), (-4.2, 0.3, 80.0))


def _rank(y: np.ndarray) -> np.ndarray:
    return sum(
        density * _SOFTNESS * sign * np.logaddexp(0, (y - edge) / _SOFTNESS)
        for low, high, density in _BANDS
        for sign, edge in ((1, low), (-1, high))
    )  # type: ignore[return-value]


def _index(y: np.ndarray) -> np.ndarray:
    """The place of y among the nodes, as a real number."""
    first, last = _rank(np.array([_LOWEST, _HIGHEST]))
    return (COUNT - 1) * (_rank(y) - first) / (last - first)


def _nodes() -> tuple[np.ndarray, np.ndarray]:
    fine = np.linspace(_LOWEST, _HIGHEST, 2000)
    y = np.interp(np.arange(COUNT), _index(fine), fine)
    for _ in range(3):
        spacing = 2e-4 / (_index(y + 1e-4) - _index(y - 1e-4))
        y -= (_index(y) - np.arange(COUNT)) * spacing
    return y, spacing


#: The nodes, and their weights in an integral over y.
NODES, SPACING = _nodes()


#: Meshes are chosen at these few y. The matrix takes a smooth local mean of them at each node.
COARSE = np.arange(_LOWEST - 1.5, _HIGHEST + 1.6, 0.5)
_BELLS = np.maximum(1 - ((COARSE[:, None] - NODES) / 1.2) ** 2, 0.0) ** 4
FROM_COARSE = _BELLS / _BELLS.sum(axis=0)


def _interpolation(place: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Which of ``size`` equally spaced points give the value at each place, and their weights."""
    place = np.clip(place, 0, size - 1) - (_STENCIL // 2 - 1)
    cell = np.clip(np.floor(place), 0, size - _STENCIL).astype(int)
    weights = np.vander(place - cell, _STENCIL, increasing=True) @ stencil_polynomials(_STENCIL)
    return cell[:, None] + np.arange(_STENCIL), weights


@functools.cache
def onto_grid() -> Float[np.ndarray, "node grid"]:
    """The matrix from values at the nodes to values on the grid with the same smooth averages."""
    parts = 8
    place = np.arange(parts * (GRID.size - 1) + 1) / parts
    nodes, reading = _interpolation(_index(STEP * (FIRST + place)), COUNT)
    points, writing = _interpolation(place, GRID.size)
    entries = nodes[:, :, None] * GRID.size + points[:, None]
    weights = reading[:, :, None] * writing[:, None] / parts
    matrix = np.bincount(entries.ravel(), weights.ravel(), COUNT * GRID.size).reshape(COUNT, -1)
    matrix[:, :_STENCIL] = matrix[:, [_STENCIL]]
    matrix[:, -_STENCIL:] = matrix[:, [-_STENCIL - 1]]
    return matrix
