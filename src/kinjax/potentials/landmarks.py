"""The landmarks of a soft potential, and whether the quadrature can treat its shape.

The shapes that work have one repulsive wall and at most one well. The wall may end, by turning
over or levelling off, provided that it first rises far above the well's depth.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.roots import bracketed_root
from kinjax.potentials.base import Potential, energy_and_slope, orbit_energy

#: Radii that cover both reduced potentials and those in angstrom, 0.5 % apart.
_RADII = np.geomspace(0.02, 600.0, 2048)
OUTERMOST = float(_RADII[-1])

#: The energy scale of a potential without a well, in kelvin.
_REPULSIVE_SCALE = 10.0

#: How far the wall must rise, in units of the larger of the well depth and the orbiting energy.
_LEAST_WALL = 60.0

#: A ridge with another wall behind it is a barrier, unless it is at least this high, in kelvin.
_LEAST_RIDGE = 2e4

FAULTS = (
    "",
    "has no repulsive wall, or is not finite everywhere outside its core",
    "has a barrier or a second well",
    f"has a wall that ends below {_LEAST_WALL:g} times its energy scale, which is too soft",
    "does not decay to zero faster than 1/r^3",
    "is not smooth: it has a step or a kink",
    "has a shoulder, so that one energy has more than one unstable orbit",
)


class Landmarks(NamedTuple):
    """Lengths and energies in the potential's own units."""

    fault: Array  #: an index into FAULTS; 0 for a shape that can be treated
    has_well: Array
    r_top: Array  #: the inner end of the wall
    top: Array  #: the energy there
    r_min: Array  #: the minimum, or without a well where V falls to its energy scale
    depth: Array
    r_critical: Array  #: the radius of the most energetic orbit
    critical: Array  #: its energy E_c, above which nothing orbits


def _defining_functions(r: Array, arguments: tuple[Potential, Array]) -> Array:
    """Functions that fall through zero at r_min and at r_critical."""
    potential, has_well = arguments
    (energy, slope), (_, curvature) = jax.jvp(lambda r: energy_and_slope(potential, r), (r,), (r,))
    with_well = jnp.stack([-slope[0], slope[1] + curvature[1] / 2])
    return jnp.where(has_well, with_well, energy - _REPULSIVE_SCALE)


def _jumps(values: Array, slopes: Array, floor: Array) -> Array:
    """Cells of the scan across which a function changes in a way that its slopes cannot explain."""
    change = jnp.diff(values) / np.log(_RADII[1] / _RADII[0])
    low, high = jnp.minimum(slopes[:-1], slopes[1:]), jnp.maximum(slopes[:-1], slopes[1:])
    slack = high - low + 0.02 * (jnp.abs(change) + jnp.abs(values[1:])) + floor
    return (change < low - slack) | (change > high + slack)


@jax.jit
def landmarks(potential: Potential) -> Landmarks:
    """Scan the potential, judge its shape, and refine the minimum and the critical orbit."""
    frozen, radii = jax.lax.stop_gradient(potential), jnp.asarray(_RADII)
    index = jnp.arange(radii.size)
    (energy, slope), (_, curvature) = jax.jvp(
        lambda r: energy_and_slope(frozen, r), (radii,), (radii,)
    )
    orbit, orbit_slope = energy + slope / 2, slope + curvature / 2

    # The wall is the outermost stretch that is positive and falls.
    falling = jnp.append(jnp.diff(energy) < 0, False) & (energy > 1e-200) & (energy < 1e200)
    foot = jnp.max(jnp.where(falling, index, -1))
    head = jnp.max(jnp.where(~falling & (index < foot), index, -1)) + 1
    top, outside = energy[head], index >= head
    bottom = jnp.argmin(jnp.where(outside, energy, jnp.inf))
    has_well = energy[bottom] < -1e-9
    peak = jnp.argmax(jnp.where(index >= bottom, orbit, -jnp.inf))
    scale = jnp.where(has_well, jnp.maximum(-energy[bottom], orbit[peak]), _REPULSIVE_SCALE)

    noise = 1e-9 * scale
    cell, rise, orbit_rise = index[:-1], jnp.diff(energy), jnp.diff(orbit)
    low_wall = top < _LEAST_WALL * scale
    well_inside = (top < _LEAST_RIDGE) & jnp.any(~outside & falling & (energy > top))
    barrier = ~has_well & low_wall & jnp.any(~outside & (energy < top))
    second_well = jnp.any((cell >= head) & jnp.where(cell < bottom, rise > noise, rise < -noise))
    rough = _jumps(energy, slope, 1e3 * noise) | _jumps(orbit, orbit_slope, 1e3 * noise)
    shoulder = (cell >= bottom) & jnp.where(cell < peak, orbit_rise < -noise, orbit_rise > noise)
    tail = jnp.abs(energy) * radii**3
    faults = [
        (foot < 0) | jnp.any(outside & ~jnp.isfinite(orbit)),
        well_inside | barrier | second_well,
        low_wall,
        (tail[-1] > 0.8 * tail[-140]) & (tail[-1] > noise),
        jnp.any(rough & (cell > head) & (energy[:-1] < _LEAST_WALL * scale)),
        has_well & jnp.any(shoulder),
    ]
    fault = jnp.select(faults, list(range(1, len(FAULTS))), 0)

    centres = jnp.stack([bottom, peak])
    low = jnp.where(has_well, radii[centres - 1], radii[head])
    high = jnp.where(has_well, radii[jnp.minimum(centres + 1, radii.size - 1)], OUTERMOST)
    r_min, r_critical = bracketed_root(_defining_functions, (potential, has_well), low, high)
    depth = jnp.where(has_well, -potential.energy(r_min), _REPULSIVE_SCALE)
    critical = jnp.where(has_well, orbit_energy(potential, r_critical), _REPULSIVE_SCALE)
    return Landmarks(fault, has_well, radii[head], top, r_min, depth, r_critical, critical)


def check_shape(label: str, fault: Array) -> None:
    """Raise a ValueError that names what is wrong with a concrete shape."""
    if fault:
        raise ValueError(
            f"{label} {FAULTS[int(fault)]}; kinjax treats smooth potentials with one repulsive "
            "wall and at most one well"
        )
