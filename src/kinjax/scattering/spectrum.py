"""The cross sections of one reduced potential on a uniform grid in y = ln(E/E_c).

Scattering is computed at about a hundred energies, in panels that cluster at the critical energy
E_c, where the cross sections are not smooth. They are then spread over the grid such that the
trapezoid rule integrates them against any smooth weight. Every thermal average is one correlation
on this grid.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.derivatives import through_jacobian
from kinjax.core.quadrature import gauss_legendre, legendre_projection, stencil_polynomials
from kinjax.potentials.base import Potential
from kinjax.potentials.landmarks import Landmarks, landmarks
from kinjax.scattering.deflection import cross_sections, legendre_values

STEP = 0.05
FIRST, LAST = -330, 320
GRID = STEP * np.arange(FIRST, LAST + 1)

#: Beyond these the cross sections are held constant; no supported temperature feels it.
_LOWEST, _HIGHEST = -10.0, 13.6

#: Fixed panels: (the end where nodes cluster, the other end, the power, the number of nodes).
_PANELS = ((-2.0, _LOWEST, 1, 12), (0.0, -2.0, 2, 24), (0.0, 2.8, 2, 48))

#: Two more panels start here and stretch to the top of the wall.
_JOIN = 2.5
_STENCIL = 8


class Spectrum(NamedTuple):
    """In the reduced potential's own units."""

    cross_sections: Float[Array, "degree grid"]
    marks: Landmarks
    highest: Array  #: the largest energy at which scattering was computed


@functools.cache
def _fixed_panels(resolution: int) -> tuple[np.ndarray, Float[np.ndarray, "node grid"]]:
    """The fixed panels' nodes, and the matrix that spreads their values over the grid."""
    nodes, blocks = [], []
    for start, end, power, count in _PANELS:
        count *= resolution
        nodes.append(start + (end - start) * gauss_legendre(count)[0] ** power)
        # Integrate the panel's polynomial against each grid point's interpolation weight, cell
        # by cell, in the panel's own variable.
        edges = np.linspace(0, 1, round(abs(end - start) / STEP) + 1) ** (1 / power)
        t, dt = gauss_legendre(24 * resolution)
        t, dt = (edges[:-1] + np.outer(t, np.diff(edges))).ravel(), np.outer(dt, np.diff(edges))
        position = (start + (end - start) * t**power) / STEP - FIRST
        weight = dt.ravel() * abs(end - start) / STEP * power * t ** (power - 1)
        cell = np.floor(position).astype(int)
        local = np.vander(position - cell, _STENCIL, increasing=True) @ stencil_polynomials(
            _STENCIL
        )
        spread = np.zeros((t.size, GRID.size))
        points = cell[:, None] + np.arange(_STENCIL) - (_STENCIL // 2 - 1)
        np.put_along_axis(spread, points, local * weight[:, None], axis=1)
        basis = np.polynomial.legendre.legvander(2 * t - 1, count - 1) @ legendre_projection(count)
        blocks.append(basis.T @ spread)
    matrix = np.concatenate(blocks)
    held = np.searchsorted(GRID, _LOWEST) + _STENCIL // 2
    matrix[:, :held] = matrix[:, held : held + 1]
    return np.concatenate(nodes), matrix[:, GRID < _JOIN - STEP / 2]


@functools.partial(jax.jit, static_argnums=(1, 2))
def spectrum(potential: Potential, degrees: int, resolution: int) -> Spectrum:
    """Scatter at every energy that a supported temperature needs."""
    return through_jacobian(lambda potential: _scatter(potential, degrees, resolution), potential)


def _scatter(potential: Potential, degrees: int, resolution: int) -> Spectrum:
    marks = landmarks(potential)
    fixed, spread = _fixed_panels(resolution)
    # The upper panels' ends are a choice of nodes, not physics, so they take no derivative.
    top = jnp.minimum(jnp.log(0.8 * marks.top / marks.critical), _HIGHEST)
    middle, core = _JOIN + 0.6 * (top - _JOIN), potential.core()
    if core is not None:
        at_core = jnp.log(jnp.maximum(0.9 * potential.energy(core) / marks.critical, 20.0))
        middle = jnp.minimum(middle, at_core)
    middle, top = jax.lax.stop_gradient((middle, top))

    y, samples, grid = [jnp.asarray(fixed)], [], GRID[spread.shape[1] :]
    for start, end, count, used in [
        (jnp.asarray(_JOIN), middle, 14 * resolution, grid < middle),
        (middle, top, 9 * resolution, grid >= middle),
    ]:
        y.append(start + (end - start) * gauss_legendre(count)[0])
        fraction = jnp.clip((grid - start) / (end - start), 0, 1)
        samples.append(
            used * (legendre_projection(count).T @ legendre_values(2 * fraction - 1, count))
        )
    energy = marks.critical * jnp.exp(jnp.concatenate(y))
    values = cross_sections(potential, marks, energy, int(np.sum(fixed < 0)), degrees, resolution)
    on_grid = [values[:, : fixed.size] @ spread, values[:, fixed.size :] @ jnp.concatenate(samples)]
    return Spectrum(jnp.concatenate(on_grid, axis=1), marks, marks.critical * jnp.exp(top))
