"""Where a potential makes molecules orbit each other.

A circular orbit of radius r has the energy W = V + r V'/2, and is unstable where W falls. So each
*hump* of W holds one orbit, which moves outward from the peak as the energy drops. A shoulder of W
counts as a hump too, so that the nodes are in place before a new orbit is born.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float

from kinjax.core import control
from kinjax.core.numerics.roots import bracketed_root
from kinjax.interactions.spherical.base import Potential, orbit_energy
from kinjax.interactions.spherical.landmarks import RADII, Landmarks, least_nearby

#: No turning point that bounds a branch lies beyond this.
FAR = 1e4

#: Humps below this fraction of the energy scale move no thermal average.
_NEGLIGIBLE = 1e-3

#: A hump that rises by more than this fraction of the energy scale may not be left out.
_PROMINENT = 0.01

#: A shoulder is a place where W falls at less than this fraction of its rate on both sides.
_FLAT = 0.8

#: The cells of the scan within which a hump is compared with its surroundings.
_REACH = 40


class Humps(NamedTuple):
    """From the inside out, after the places that are not in use."""

    used: Bool[Array, " hump"]
    peak: Float[Array, " hump"]  #: the radius at which W starts to fall
    trough: Float[Array, " hump"]  #: and at which it stops
    at_peak: Float[Array, " hump"]  #: the critical energy, above which nothing orbits here
    at_trough: Float[Array, " hump"]
    hidden_below: Float[Array, " hump"]  #: the energy under which no path gets here, or 0
    crowded: Bool[Array, ""]  #: whether a hump that matters found no place


def _tilt(r: Array, arguments: tuple[Potential, Array]) -> Array:
    """r W', which falls through zero at a peak. A shoulder stays at its cell of the scan."""
    potential, summit = arguments
    return jnp.where(summit, jax.jvp(lambda r: orbit_energy(potential, r), (r,), (r,))[1], -r)


def _importance(potential: Potential, marks: Landmarks, reached: Array) -> tuple[Array, Array]:
    """Positive in each cell that holds a hump, and above 1 if that has an orbit; and its rise."""
    _, _, orbit, slope = marks.profile
    before, after = jnp.roll(slope, 1), jnp.roll(slope, -1)
    peak = reached & (slope > 0) & (after <= 0)
    if potential.humps == 1:
        return jnp.where(peak, orbit, 0.0), jnp.zeros_like(orbit)
    height = orbit / marks.scale
    rise = height - least_nearby(height, _REACH)[0]
    flatness = 1 - slope / jnp.maximum(*least_nearby(slope, _REACH))
    shoulder = reached & (slope <= 0) & (slope > before) & (slope >= after) & (flatness > 1 - _FLAT)
    orbits = peak & (height > _NEGLIGIBLE)
    minor = jnp.where(peak, rise, jnp.where(shoulder, flatness * jnp.abs(height), 0.0))
    importance = jnp.where(minor > _NEGLIGIBLE, minor / (1 + minor), 0.0)
    return jnp.where(orbits, 1 + rise, importance), jnp.where(orbits, rise, 0.0)


def _hidden_below(
    potential: Potential, marks: Landmarks, flank: Array, beyond: Array, at_peak: Array
) -> Array:
    """The energy at which each orbit passes behind an outer one, or reaches a barrier's top.

    Both energies are stationary in the radii, so the scan's radii give them and their derivatives.
    """
    lowest, radii = _NEGLIGIBLE * marks.scale, jnp.asarray(RADII)

    def momenta(energy: Array) -> Array:
        squared = RADII**2 * (energy[:, None] - marks.profile.energy)
        return jnp.where(jnp.stack([flank, beyond]), squared, jnp.inf)

    def halve(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = jnp.sqrt(bracket[0] * bracket[1])
        own, outer = jnp.min(momenta(middle), axis=-1)
        seen = (own > 0) & (own < outer)
        return jnp.where(seen, bracket[0], middle), jnp.where(seen, middle, bracket[1])

    start = jnp.full_like(at_peak, lowest), jnp.maximum(jax.lax.stop_gradient(at_peak), lowest)
    low, high = control.fori_loop(0, 16, halve, start)
    squared = momenta(low)
    barrier = jnp.min(squared[0], axis=-1) <= 0
    found = (low > start[0]) & (high < start[1])
    r = jnp.where(found & jnp.stack([found, ~barrier]), radii[jnp.argmin(squared, axis=-1)], FAR)
    (own, outer), gap = potential.energy(r), r[1] ** 2 - r[0] ** 2
    crossing = own + (outer - own) * r[1] ** 2 / jnp.where(gap == 0, 1.0, gap)
    return jnp.where(found, jnp.where(barrier, own, crossing), 0.0)


def find_humps(potential: Potential, marks: Landmarks, highest: Array) -> Humps:
    """The ``potential.humps`` most important humps that paths of energy below ``highest`` meet."""
    energy, _, orbit, slope = marks.profile
    radii, index, count = jnp.asarray(RADII), jnp.arange(RADII.size), potential.humps
    core = potential.core()
    inmost = marks.r_top if core is None else jnp.maximum(marks.r_top, 1.02 * core)
    reached = (radii > inmost) & (energy < highest) & (index < index[-1])
    importance, rise = _importance(potential, marks, reached)

    def take_best(left: Array, _: None) -> tuple[Array, Array]:
        best = jnp.argmax(left)
        return jnp.where(index == best, 0.0, left), jnp.where(left[best] > 0, best, 0)

    left, cell = control.scan(take_best, importance, length=count)
    cell = jnp.sort(cell)
    used, following = cell > 0, jnp.append(cell[1:], index.size)
    summit = used & (slope[cell] > 0)
    peak = bracketed_root(_tilt, (potential, summit), radii[cell], radii[cell + 1])
    peak = jnp.where(used, peak, jax.lax.stop_gradient(marks.r_min))
    at_peak = jnp.where(used, orbit_energy(potential, peak), 0.0)

    between = (index > cell[:, None]) & (index <= following[:, None])
    lowest = jnp.argmin(jnp.where(between, orbit, jnp.inf), axis=1)
    last = np.arange(count) == count - 1
    trough, at_trough = jnp.where(last, FAR, radii[lowest]), jnp.where(last, 0.0, orbit[lowest])
    hidden_below = jnp.zeros(count)
    if count > 1:
        flank = between & (last[:, None] | (index <= lowest[:, None]))
        hidden_below = _hidden_below(potential, marks, flank, index > following[:, None], at_peak)
    crowded = jnp.any((left > 0) & (rise > _PROMINENT))
    return Humps(used, peak, trough, at_peak, at_trough, hidden_below, crowded)
