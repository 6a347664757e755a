"""The radial Schroedinger equation, on a mesh that follows the potential and the energy.

The equation is psi'' = [(V - E)/hbar2 + l (l + 1)/r^2] psi, where ``hbar2`` stands for
hbar^2/(2 mu) in the potential's units. The mesh is uniform in ln(r - a), for some a inside the
wall. Its end cuts off the tail, which leaves a trace in the result, so the end takes a derivative.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core import control
from kinjax.core.compiling import quick_jit
from kinjax.core.model import Real
from kinjax.core.numerics.kernels import short_scan
from kinjax.interactions.spherical.base import Potential
from kinjax.interactions.spherical.landmarks import RADII

STEPS = 192

#: The mesh starts where a wave that tunnels inward has decayed by this exponent.
_DECAY = 9.0

_CELLS = np.diff(RADII, prepend=0.0)


@quick_jit()
def energy_at(potential: Potential, r: Array) -> Array:
    """V(r). Only this and `scanned` are compiled for each form of potential."""
    return potential.energy(r)


@quick_jit()
def scanned(potential: Potential, ceiling: Real) -> Float[Array, " radius"]:
    """V at `RADII`, with a derivative below the ceiling alone, since the core may overflow."""
    frozen = jax.lax.stop_gradient(potential).energy(jnp.asarray(RADII))
    below = jnp.abs(frozen) < ceiling
    return jnp.where(below, potential.energy(jnp.where(below, RADII, RADII[-1])), frozen)


class Survey(NamedTuple):
    """A potential at `RADII`, held at its ceiling inside the wall."""

    energy: Float[Array, " radius"]
    envelope: Float[Array, " radius"]  #: the largest |V| from each radius outward
    wall: Array  #: the radius at which the ceiling is reached

    def reach(self, level: Array) -> Array:
        """The radius beyond which |V| is below a level, as a smooth function of that level."""
        ratio = self.envelope[2::4] / level[..., None]
        return jnp.sum(_CELLS.reshape(-1, 4).sum(1) * (1 - 1 / (1 + ratio**2)), axis=-1)


def survey(energy: Float[Array, " radius"], ceiling: Real) -> Survey:
    """From V at `RADII`. Nothing inside the outermost radius with V above the ceiling counts."""
    wall = jnp.max(jnp.where(energy < ceiling, RADII[0], RADII))
    energy = jnp.where(wall < RADII, energy, ceiling)

    def inward(largest: Array, value: Array) -> tuple[Array, Array]:
        return (jnp.maximum(largest, jnp.abs(value)),) * 2

    return Survey(energy, short_scan(inward, jnp.zeros(()), energy, 32, reverse=True)[1], wall)


class Mesh(NamedTuple):
    """r = start + width (exp(step n) - 1) for n from 0, where psi vanishes, to `STEPS`."""

    start: Float[Array, " energy"]
    width: Float[Array, " energy"]
    step: Float[Array, " energy"]

    def at(self, n: Real) -> Array:
        return self.start + self.width * (jnp.exp(self.step * n) - 1)

    def radii(self) -> Float[Array, "step energy"]:
        return self.at(np.arange(1.0, STEPS + 1)[:, None])


def inside_wall(surveyed: Survey, energy: Array, hbar2: Real) -> Float[Array, "2 energy"]:
    """The radius at which a wave has died away, and how far it has tunnelled to get there."""

    surveyed, energy, hbar2 = jax.lax.stop_gradient((surveyed, energy, hbar2))

    def inward(state: tuple[Array, ...], cell: Array) -> tuple[tuple[Array, ...], None]:
        (decay, crossed, forbidden), (value, width) = state, cell
        gain = width * jnp.sqrt(jnp.maximum(value - energy, 0.0) / hbar2)
        share = width * jnp.clip((_DECAY - decay) / (gain + 1e-300), 0.0, 1.0)
        return (decay + gain, crossed + share, forbidden + share * (gain > 0)), None

    cells, zero = jnp.stack([surveyed.energy, _CELLS], axis=1), jnp.zeros_like(energy)
    first: tuple[Array, ...] = (zero,) * 3
    (_, crossed, forbidden), _ = short_scan(inward, first, cells, 16, reverse=True)
    return jnp.stack([jnp.maximum(RADII[-1] - crossed, surveyed.wall), forbidden])


def mesh_between(wall: Float[Array, "2 energy"], end: Array, rigid: Real) -> Mesh:
    """From `inside_wall` out to ``end``. A ``rigid`` sphere has its wall at r = 1."""
    start = jnp.where(rigid, 1.0, wall[0])
    # A steep wall draws the points toward it.
    width = start * jnp.tanh(4 * wall[1] / start + 0.05)
    step = jnp.log1p(jnp.maximum(end - start, 0.05 * start) / width) / STEPS
    return Mesh(start, width, step)


class Equation(NamedTuple):
    """phi'' = (constant + l (l + 1) barrier) phi in the mesh's index; psi = sqrt(r - a) phi."""

    constant: Float[Array, "step energy"]
    barrier: Float[Array, "step energy"]


def equation_on(mesh: Mesh, r: Array, excess: Float[Array, "step energy"]) -> Equation:
    """``excess`` is (V - E)/hbar2 at the mesh's radii r."""
    slope = mesh.step * (r - mesh.start + mesh.width)
    return Equation(mesh.step**2 / 4 + slope**2 * excess, (slope / r) ** 2)


def propagate(equation: Equation, spin: Float[Array, "wave energy"]) -> tuple[Array, ...]:
    """phi at the last two points and the number of its nodes, for each ``spin`` = l (l + 1).

    This is Numerov's method, changed such that it is exact where the coefficient is constant
    (Thorlacius and Cooper, 1987).
    """

    def advance(state: tuple[Array, ...], row: Array) -> tuple[Array, ...]:
        (before, now, nodes), w = state, row[0] + spin * row[1]
        after = (2 + w * (1 + w * (1 / 12 + w * (1 / 360 + w * (1 / 20160))))) * now - before
        return now, after, nodes + ((after < 0) != (now < 0))

    def twice(state: tuple[Array, ...], rows: Array) -> tuple[tuple[Array, ...], None]:
        return advance(advance(state, rows[0]), rows[1]), None

    rows, zero = jnp.stack(jnp.broadcast_arrays(*equation), axis=1), jnp.zeros_like(spin)
    first = advance((zero, zero + 1, zero), rows[0])
    pairs = rows[1:-1].reshape(-1, 2, *rows.shape[1:])
    (before, last, nodes), _ = control.scan(jax.checkpoint(twice, prevent_cse=False), first, pairs)
    w = rows[-2:, :1] + spin * rows[-2:, 1:]
    return jnp.stack([before, last]) / (1 + w * (w / 160 - 1 / 12)), nodes
