"""Quantum transport cross sections, joined to the classical ones.

The work grows as the square of k r, so beyond `LONGEST` it is done for a lighter pair, whose waves
still fit the mesh. There the difference from the classical cross section goes as hbar^2, and is
scaled back to the true mass. So the cost is the same for every mass and energy.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.scattering.quantum.energies import COARSE, FROM_COARSE, NODES, onto_grid
from kinjax.collisions.scattering.quantum.phases import (
    LONGEST,
    WAVES,
    origin_of,
    scatter,
    scattering_matrix,
)
from kinjax.collisions.scattering.quantum.radial import (
    Mesh,
    energy_at,
    inside_wall,
    mesh_between,
    scanned,
    survey,
)
from kinjax.collisions.scattering.spectrum import GRID, STEP, Spectrum
from kinjax.core import control
from kinjax.core.batching.models import through_jacobian
from kinjax.core.compiling import quick_jit
from kinjax.core.model import Real, Scalar
from kinjax.core.tracing import memoize
from kinjax.interactions.spherical import HardSphere, Potential

#: The potential is left out beyond where it falls to this fraction of the energy.
_NEGLIGIBLE = 4e-5

#: The wall rises at least to this multiple of the highest classical energy.
_CEILING = 1.24

#: The lowest temperature that the energies serve, over their origin.
_COLDEST = 0.002


@functools.cache
def _couplings(degrees: int) -> Float[np.ndarray, "degree gap wave"]:
    """2 (2l + 1)(2l' + 1) times the squared 3j symbol of l, l' = l + gap and the degree."""
    degree, gap, l = np.ogrid[1 : degrees + 1, 1 : degrees + 1, :WAVES]
    half = l + (gap + degree) // 2
    # The symbol is a ratio of the central binomial coefficients, each over its power of 4.
    central = np.cumprod(np.append(1.0, 1 - 0.5 / np.arange(1, WAVES + degrees + 1)))
    symbol = central[half - l] * central[half - l - gap] * central[half - degree]
    allowed = ((gap + degree) % 2 == 0) & (gap <= degree) & (half >= degree)
    weight = 2 * (2 * l + 1) * (2 * (l + gap) + 1) / (central[half] * (2 * half + 1))
    return np.where(allowed, weight * symbol, 0.0)


class _Plan(NamedTuple):
    shift: Array  #: of the origin, in steps of the grid
    energy: Float[Array, " node"]
    mass: Float[Array, " node"]  #: the fraction of the true mass for which waves are computed
    mesh: Mesh
    radii: Float[Array, "step node"]


@quick_jit()
def _plan(V: Array, hbar2: Scalar, scale: Scalar, highest: Scalar, rigid: Scalar) -> _Plan:
    surveyed = survey(V, _CEILING * highest)
    shift = origin_of(surveyed, hbar2, scale)
    origin = scale * jnp.exp(STEP * shift)
    energy, coarse = (jnp.minimum(origin * np.exp(y), highest) for y in (NODES, COARSE))
    # Through the resonances the mass is held, so that they are those of one real pair.
    # That mass leaves a trace in the result, so it takes a derivative, also through the depth.
    depth = jnp.maximum(-jnp.min(surveyed.energy), scale / 2)
    origin = origin * depth / jax.lax.stop_gradient(depth)
    levels = coarse + origin * np.array([[1e-4], [1.0]])
    # Slow waves can afford a longer mesh.
    faint = _NEGLIGIBLE * levels * (levels + origin / 5) / (levels + origin)
    far, near = surveyed.reach(jnp.stack([faint, jnp.minimum(levels, 0.1 * highest)]))
    end = jnp.where(rigid, 1.05, (far**-8 + (14 * near) ** -8) ** -0.125)
    length = levels[1] / hbar2 * (end[1] / LONGEST) ** 2
    wall = inside_wall(surveyed, 3 * coarse, hbar2 * jnp.maximum(length, 1.0))
    chosen = jnp.exp(jnp.log(jnp.stack([wall[0], wall[1] + 1e-9, end[0], length])) @ FROM_COARSE)
    mesh = mesh_between(chosen[:2], chosen[2], rigid)
    mass = jnp.exp(-jax.nn.softplus(12 * jnp.log(chosen[3])) / 12)
    return _Plan(shift, energy, mass, mesh, mesh.radii())


@quick_jit(4)
def _sums(plan: _Plan, V: Array, hbar2: Scalar, power: Scalar, degrees: int) -> Array:
    """On the grid: the quantum share of the cross sections, of the exchange terms, and of 1."""
    hbar2, share = hbar2 / plan.mass, plan.mass**power
    parts = jnp.stack(scattering_matrix(scatter(plan.mesh, V, plan.energy, hbar2)))
    beyond = jnp.broadcast_to(np.eye(2, 1)[:, None], (2, degrees, NODES.size))
    higher = jnp.concatenate([parts, beyond], axis=1)
    couplings = _couplings(degrees).swapaxes(0, 1)
    even = np.arange(1, degrees + 1)[:, None] % 2 == 0
    weights = np.concatenate([couplings, couplings * even * (-1) ** np.arange(WAVES)], axis=1)

    def add(total: Array, term: tuple[Real, Real]) -> tuple[Array, None]:
        real, imaginary = parts * jax.lax.dynamic_slice_in_dim(higher, term[0], WAVES, axis=1)
        return total + term[1] @ (1 - real - imaginary), None

    gaps = np.arange(1, degrees + 1)
    sums, _ = control.scan(add, jnp.zeros((2 * degrees, NODES.size)), (gaps, weights))
    direct, exchange = jnp.split(sums * hbar2 / plan.energy, 2)
    # Exchange fades faster than any power of hbar, and has gone before the mass is lowered.
    on_grid = jnp.concatenate([direct, exchange * share**4, share[None]]) @ onto_grid()
    return on_grid[:, jnp.maximum(np.arange(GRID.size) - plan.shift.astype(int), 0)]


@quick_jit()
def _join(classical: Spectrum, sums: Array, shift: Array, exchange: Real) -> list[Spectrum]:
    (direct, exchanged), share = jnp.split(sums[:-1], 2), sums[-1]
    direct = share * direct + (1 - share) * classical.cross_sections
    coldest = jnp.maximum(classical.coldest, _COLDEST * classical.scale * jnp.exp(STEP * shift))
    return [
        classical._replace(cross_sections=values, coldest=coldest)
        for values in (direct, direct + 2 * exchange * exchanged)
    ]


@memoize(64)
def quantum_spectrum(
    potential: Potential, hbar2: Scalar, exchange: Scalar, classical: Spectrum
) -> list[Spectrum]:
    """The cross sections of distinguishable molecules, and those plus twice the exchange terms.

    ``hbar2`` is hbar^2/(2 mu), in the units of the reduced potential and its classical spectrum.
    ``exchange`` is 1 for spinless bosons and 0 for an unlike pair.
    """
    rigid, degrees = isinstance(potential, HardSphere), len(classical.cross_sections)
    # Diffraction by a sharp edge goes as hbar^(4/3).
    power = 2 / 3 if rigid else 1.0

    def waves(model: tuple[Potential, Scalar, Scalar, Scalar]) -> tuple[Array, Array]:
        potential, hbar2, scale, highest = model
        plan = _plan(scanned(potential, _CEILING * highest), hbar2, scale, highest, rigid)
        return _sums(plan, energy_at(potential, plan.radii), hbar2, power, degrees), plan.shift

    limits = jax.lax.stop_gradient((classical.scale, classical.highest))
    return _join(classical, *through_jacobian(waves, (potential, hbar2, *limits)), exchange)
