"""Phase shifts of every partial wave, at the energies of the module `energies`."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.scattering.quantum.energies import COUNT, NODES, SPACING
from kinjax.collisions.scattering.quantum.radial import (
    STEPS,
    Equation,
    Mesh,
    Survey,
    equation_on,
    propagate,
)
from kinjax.collisions.scattering.spectrum import STEP
from kinjax.core import control
from kinjax.core.model import Real, Scalar
from kinjax.core.platforms import by_platform
from kinjax.interactions.spherical.landmarks import RADII

#: The largest k r that a mesh resolves. Waves with l above k r + `_SPARE` miss the mesh.
LONGEST, _SPARE = 118.0, 10.0
WAVES = int(LONGEST + _SPARE)

#: The waves and the energies that are propagated together.
_TILE = (16, 64)

#: Resonances are sought in this many waves, and between these nodes.
_RESONANT_WAVES, _RESONANT = 48, slice(2, int(np.searchsorted(NODES, 0.3)))

#: By how many spacings of the nodes a narrow resonance is widened.
_WIDENING = 1.5


def origin_of(surveyed: Survey, hbar2: Real, scale: Real) -> Array:
    """By how many steps of the grid the energies' origin lies above ``scale``.

    Resonances lie below the origin, and so does the energy at which k r reaches 2.5 at the wall.
    """
    V, slope = surveyed.energy[1:-1], (surveyed.energy[2:] - surveyed.energy[:-2]) / 2
    orbit = jnp.where(slope > 0, V + slope / (2 * np.log(RADII[1] / RADII[0])), 0.0)
    waves = hbar2 * (2.5 / surveyed.reach(jnp.asarray(scale))) ** 2
    least = jnp.maximum(jnp.max(orbit), waves) / 1.6
    return jax.lax.stop_gradient(jnp.ceil(jnp.log(jnp.maximum(least / scale, 1.0)) / STEP))


def _free_waves(x: Float[Array, "..."]) -> Float[Array, "wave 2 ..."]:
    """The Riccati-Bessel functions that tend to sin and cos of x - l pi/2.

    The first loses its digits where l exceeds x, but only beside the second, which is all that a
    phase shift feels. Both are held before they overflow.
    """

    def raise_l(pair: tuple[Array, Array], l: Array) -> tuple[tuple[Array, Array], Array]:
        before, now = pair
        return (now, jnp.where(l < x + 2 * _SPARE, (2 * l + 1) / x * now - before, now)), now

    sin, cos = jnp.sin(x), jnp.cos(x)
    first = jnp.stack([cos, -sin]), jnp.stack([sin, cos])
    return control.scan(raise_l, first, jnp.arange(float(WAVES)))[1]


def _propagate_tiles(equation: Equation, spin: Array, wanted: Array) -> tuple[Array, Array]:
    """`propagate` in tiles that fit a CPU's cache, skipping those that hold no wanted wave."""
    waves, energies = _TILE

    def tiled(values: Array) -> Array:
        return values.reshape(-1, waves, COUNT // energies, energies).transpose(2, 0, 1, 3)

    def column(arguments: tuple[Equation, Array, Array]) -> tuple[Array, Array]:
        @jax.checkpoint
        def tile(own: tuple[Array, Array]) -> tuple[Array, Array]:
            return control.cond(
                jnp.any(own[1]),
                lambda: propagate(arguments[0], own[0]),
                lambda: (jnp.ones((2, *_TILE)), jnp.ones(_TILE)),
            )

        return jax.lax.map(tile, arguments[1:])

    columns = Equation(*(part.reshape(STEPS, -1, energies).swapaxes(0, 1) for part in equation))
    ends, nodes = jax.lax.map(column, (columns, tiled(spin), tiled(wanted)))
    return (
        ends.transpose(2, 1, 3, 0, 4).reshape(2, WAVES, COUNT),
        nodes.transpose(1, 2, 0, 3).reshape(WAVES, COUNT),
    )


class Waves(NamedTuple):
    """Far out, psi = along sin(k r - l pi/2) + across cos(k r - l pi/2), up to a smooth factor."""

    along: Float[Array, "wave node"]
    across: Float[Array, "wave node"]
    nodes: Float[Array, "wave node"]  #: of psi on the mesh
    extent: Float[Array, " node"]  #: k r at the end of the mesh


def scatter(mesh: Mesh, V: Float[Array, "step node"], energy: Array, hbar2: Scalar) -> Waves:
    """Solve on the mesh, and take the potential to vanish beyond it."""
    r, l = mesh.radii(), jnp.arange(float(WAVES))[:, None]
    x = jnp.sqrt(energy / hbar2) * r[-2:]
    wanted = l < x[1] + 4.5 + jnp.sqrt(x[1]) / 2
    equation = equation_on(mesh, r, (V - energy) / hbar2)
    spin = jnp.where(wanted, l * (l + 1), 0.0)
    (before, last), nodes = by_platform(
        cpu=lambda: _propagate_tiles(equation, spin, wanted),
        default=lambda: propagate(equation, spin),
    )
    last = last * jnp.exp(mesh.step / 2)
    free = _free_waves(x)
    along = jnp.where(wanted, last * free[:, 1, 0] - before * free[:, 1, 1], 1.0)
    across = jnp.where(wanted, before * free[:, 0, 1] - last * free[:, 0, 0], 0.0)
    return Waves(along, across, jnp.where(wanted, nodes, 0.0), x[1])


def _narrow_resonances(waves: Waves) -> tuple[Array, Array]:
    """How far each node lies from a zero of the Jost function, and how surely it is a narrow one.

    The Jost function, along - i across, is smooth however narrow a resonance is. The distance is
    Newton's, in spacings of the nodes; its imaginary part is half the resonance's width.
    """
    first, last, l = _RESONANT.start, _RESONANT.stop, np.arange(_RESONANT_WAVES)[:, None]
    jost = jax.lax.complex(waves.along, -waves.across)[:_RESONANT_WAVES]
    near = [jost[:, first + shift : last + shift] for shift in range(-2, 3)]
    size = jax.lax.stop_gradient(jnp.abs(near[2].real) + jnp.abs(near[2].imag))
    value, slope = near[2] / size, (near[0] - near[4] + 8 * (near[3] - near[1])) / (12 * size)
    # Under its barrier the function goes as k^-l, which is no sign of a zero.
    x = waves.extent[_RESONANT]
    slope += value * SPACING[_RESONANT] * l**2 / (2 * jnp.sqrt(l**2 + (x / 4) ** 2))
    inside = l < x + 1
    distance = jnp.where(inside, value, 1.0) / jnp.where(inside, slope + 1e-9, 1e-9)
    square = distance.real**2 + distance.imag**2
    return distance, jnp.exp(-((distance.imag / 2.5) ** 4) - (square / 14**2) ** 2)


def _padded(change: Array) -> Array:
    return jnp.pad(
        change, ((0, WAVES - _RESONANT_WAVES), (_RESONANT.start, COUNT - _RESONANT.stop))
    )


def _widened(distance: Array) -> list[Array]:
    """The distances to three zeros, further from the real axis, that stand in for a narrow one.

    With the weights 3, -3 and 1 they have the same smooth averages, and the nodes resolve them.
    """
    return [
        jax.lax.complex(distance.real, jnp.abs(distance.imag) + j * _WIDENING) for j in (1, 2, 3)
    ]


def scattering_matrix(waves: Waves) -> tuple[Float[Array, "wave node"], Float[Array, "wave node"]]:
    """The real and imaginary parts of exp(2 i delta), with narrow resonances widened."""
    size = jax.lax.stop_gradient(jnp.abs(waves.along) + jnp.abs(waves.across))
    cos, sin = waves.along / size, waves.across / size
    real, imaginary = (part / (cos**2 + sin**2) for part in (cos**2 - sin**2, 2 * sin * cos))
    distance, certainty = _narrow_resonances(waves)
    one, two, three = _widened(distance)
    matrix = jax.lax.complex(real, imaginary)[:_RESONANT_WAVES, _RESONANT]
    pole = matrix * 2 * distance.imag / jnp.conj(distance)
    change = certainty * pole * 6 * _WIDENING**3 / (one * two * three)
    return real + _padded(change.real), imaginary + _padded(change.imag)


def phase_shifts(waves: Waves) -> Float[Array, "wave node"]:
    """delta itself, which starts from pi for each bound state, with narrow resonances widened."""
    size = jax.lax.stop_gradient(jnp.abs(waves.along) + jnp.abs(waves.across))
    angle = jnp.arctan2(waves.across / size, waves.along / size)
    # The nodes give the whole phase to pi/2, and Debye's formula the free one to pi/4.
    turning = jnp.minimum((np.arange(WAVES)[:, None] + 0.5) / waves.extent, 1.0)
    free = waves.extent * (jnp.sqrt(1 - turning**2) - turning * jnp.arccos(turning)) + np.pi / 4
    turns = jnp.round(jax.lax.stop_gradient((waves.nodes + 0.5) * np.pi - free - angle) / 2 / np.pi)
    distance, certainty = _narrow_resonances(waves)
    one, two, three = (jnp.angle(part) for part in _widened(distance))
    sharp = jnp.arctan2(jnp.abs(distance.imag), distance.real)
    return angle + 2 * np.pi * turns + _padded(certainty * (sharp - 3 * one + 3 * two - three))
