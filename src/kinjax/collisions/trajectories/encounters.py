"""From points of the unit cube to collisions: the state of a pair before and after each.

At a total energy E, the shares of the relative motion and of the two rotations are drawn as the
equilibrium flux has them. An atom is given a spin that no collision changes, so that one rule
serves all pairs. The potential is cut off at its `Extent.reach`, where the radial velocity makes up
for the step in it.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float

from kinjax.collisions.trajectories.integrator import (
    Flight,
    Motion,
    Vectors,
    dot,
    fly,
    kinetic_energies,
    potential_at,
)
from kinjax.collisions.trajectories.pair import Extent, Pair
from kinjax.core.numerics.kernels import apart

#: A trajectory violates the conservation of energy if it ends with an error above this share.
VIOLATION = 5e-3

#: Outside the contact distance, the density of b^2 falls as this power of it.
_TAIL = 4


class State(NamedTuple):
    """A pair far apart. Its energies are shares of the total, and add up to 1."""

    heading: Vectors  #: the direction of the relative velocity
    translation: Array
    spins: Float[Array, "2 3 lane"]  #: the direction of each angular momentum
    rotations: Float[Array, "2 lane"]


class Encounters(NamedTuple):
    before: State
    after: State
    area: Array  #: what each stands for, in angstrom^2
    trapped: Bool[Array, " lane"]
    violating: Bool[Array, " lane"]
    steps: Array


def _shares(first: Array, second: Array) -> tuple[Array, Array]:
    """The share x of translation has the density 6 x (1 - x); the rest is split evenly."""
    translation = 0.5 + jnp.sin(jnp.arcsin(2 * first - 1) / 3)
    return translation, (1 - translation) * jnp.stack([second, 1 - second])


def _impact(point: Array, contact: Array, reach: Array) -> tuple[Array, Array]:
    """b^2, and the area that it stands for."""
    power = _TAIL - 1
    whole = 1 + (1 - (contact / reach) ** (2 * power)) / power
    drawn = point * whole
    beyond = (1 - power * jnp.maximum(drawn - 1, 0.0)) ** (-1 / power)
    return contact**2 * jnp.minimum(drawn, 1.0) * beyond, np.pi * contact**2 * whole * beyond**_TAIL


def _rotor(height: Array, azimuth: Array, phase: Array) -> tuple[Vectors, Vectors, Vectors]:
    """The direction of the angular momentum, the axis, and the direction in which that moves."""
    z, across = 2 * height - 1, 2 * jnp.sqrt(height * (1 - height))
    cosine, sine = jnp.cos(2 * np.pi * azimuth), jnp.sin(2 * np.pi * azimuth)
    down, east = jnp.stack([z * cosine, z * sine, -across]), jnp.stack([-sine, cosine, 0 * z])
    c, s = jnp.cos(phase), jnp.sin(phase)
    return jnp.stack([across * cosine, across * sine, z]), c * down + s * east, c * east - s * down


def _refracted(pair: Pair, motion: Motion, gain: Array) -> Vectors:
    """The velocity after its radial part has gained this energy."""
    outward = motion.place / jnp.sqrt(dot(motion.place, motion.place))
    radial = dot(outward, motion.velocity)
    new = jnp.sign(radial) * jnp.sqrt(jnp.maximum(radial**2 + 2 * gain / pair.reduced_mass, 0.0))
    return motion.velocity + (new - radial) * outward


def launch(
    pair: Pair, energies: Array, lengths: Extent, points: Float[Array, "9 lane"]
) -> tuple[Flight, State, Array]:
    total, reach, stride = (
        jnp.repeat(part, points.shape[1] // len(energies))
        for part in (energies, lengths.reach, lengths.stride)
    )
    translation, rotations = apart(_shares, points[1], points[2])
    kinetic = total * translation
    contact = jnp.interp(jnp.log(kinetic), jnp.log(energies), lengths.contact)
    contact = jnp.minimum(contact, reach)
    square, area = apart(_impact, points[0], contact, reach)
    speed = jnp.sqrt(2 * kinetic / pair.reduced_mass)
    depth = jnp.sqrt(jnp.maximum(reach**2 - square, 1e-12))
    # The phases are drawn for the moment of contact, on which the outcome depends most smoothly.
    early = (depth - jnp.sqrt(jnp.maximum(0.7 * contact**2 - square, 0.0))) / speed

    spins, axes = [], []
    for i, inertia in enumerate(pair.inertias):
        rate = jnp.sqrt(2 * total * rotations[i] / inertia) if pair.turning[i] else 0.0
        phase = 2 * np.pi * points[3 + i] - rate * early
        spin, axis, ahead = apart(_rotor, points[5 + i], points[7 + i], phase)
        spins.append(spin)
        axes += [axis, rate * ahead]
    zero = jnp.zeros_like(speed)
    heading = jnp.stack([zero, zero, zero + 1])
    motion = Motion(jnp.stack([jnp.sqrt(square), zero, -depth]), speed * heading, *axes)
    potential, slopes = potential_at(pair, motion)
    motion = motion._replace(velocity=_refracted(pair, motion, -potential))
    flight = Flight(motion, slopes, potential, reach / speed, zero, zero, total, reach, stride)
    return flight, State(heading, translation, jnp.stack(spins), rotations), area


def _unit(vectors: Vectors) -> Vectors:
    return vectors / jnp.sqrt(dot(vectors, vectors) + 1e-300)


def _outcome(pair: Pair, flight: Flight, before: State) -> State:
    """The final state, with exactly the energy that the pair came with.

    The relative motion takes up the integrator's error. A trapped pair has forgotten how it met, so
    it parts with the directions that it has now, and with its kinetic energies in proportion.
    """
    motion, turning = flight.motion, np.array(pair.turning)[:, None]
    kinetic, *rotating = kinetic_energies(pair, motion)
    rotations = jnp.stack(rotating) / flight.total
    shared = 1 - jnp.sum(~turning * before.rotations, axis=0)
    held = rotations.sum(axis=0) + jnp.where(flight.ended > 0, 0.0, kinetic / flight.total)
    rotations *= shared / jnp.where(flight.ended > 0, jnp.maximum(held, shared), held + 1e-300)
    rotations = jnp.where(turning, rotations, before.rotations)
    spins = [_unit(jnp.cross(motion[i], motion[i + 1], axis=0)) for i in (2, 4)]
    return State(
        _unit(_refracted(pair, motion, flight.ended * flight.potential)),
        jnp.maximum(1 - rotations.sum(axis=0), 0.0),
        jnp.where(turning[:, None], jnp.stack(spins), before.spins),
        rotations,
    )


def encounters(
    pair: Pair, energies: Array, lengths: Extent, points: Float[Array, "9 lane"]
) -> Encounters:
    """One collision for each point. The points are in equal runs, one for each energy."""
    pair = pair.tabulated()
    start, before, area = launch(pair, energies, lengths, points)
    end = fly(pair, start)
    first, last = (sum(kinetic_energies(pair, one.motion)) + one.potential for one in (start, end))
    # Steps shrink to nothing at a hole or a jump in the potential, or where it is undefined.
    stalled = (end.ended == 0) & ~(end.step > 1e-6 * start.step)
    violating = stalled | ~(jnp.abs(last - first) <= VIOLATION * end.total)
    trapped = (end.ended == 0) & ~stalled
    after = _outcome(pair, end, before)
    return Encounters(before, after, area, trapped, violating & ~trapped, end.steps)
