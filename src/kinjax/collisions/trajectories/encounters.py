"""From points of the unit cube to collisions: the state of a pair before and after each.

At a total energy E, the shares of the relative motion and of the two rotations are drawn as the
equilibrium flux has them. An atom is given a spin that no collision changes, so that one rule
serves all pairs. The potential is cut off at its `Extent.reach`, where the radial velocity makes up
for the step in it.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float

from kinjax.collisions.trajectories.bodies import Line, Top, unit
from kinjax.collisions.trajectories.integrator import Dynamics, Flight, Motion, fly
from kinjax.collisions.trajectories.pair import Capacities, Extent, Pair
from kinjax.core.numerics.kernels import apart
from kinjax.interactions.poses import Vectors, dot

#: A trajectory violates the conservation of energy if it ends with an error above this share.
VIOLATION = 5e-3

_QUANTILES = 1024

Points = Float[Array, "dimension lane"]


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


def dimensions(pair: Pair) -> int:
    """Those of the points: the impact, two for the energy, and 3 for a line or 5 for a top."""
    return 13 if pair.has_top else 9


def _beta(point: Array, a: float, b: float) -> tuple[Array, Array]:
    """A share with the density x^(a - 1) (1 - x)^(b - 1), and a weight that is nearly 1.

    The share is linear between quantiles, and the weight makes up for that exactly.
    """
    from scipy.special import beta, betaincinv

    quantiles = jnp.asarray(betaincinv(a, b, np.linspace(0, 1, _QUANTILES + 1)))
    whole = (point * _QUANTILES).astype(int)
    low, width = quantiles[whole], jnp.diff(quantiles)[whole]
    x = low + (point * _QUANTILES - whole) * width
    return x, _QUANTILES * width * x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b)


def _shares(capacities: Capacities, points: Array) -> tuple[Array, Array, Array]:
    """Those of translation and of each rotation in the flux at one energy, and their weight."""
    translation, one = _beta(points[0], 2.0, sum(capacities))
    first, two = _beta(points[1], *capacities)
    return translation, (1 - translation) * jnp.stack([first, 1 - first]), one * two


def _impact(point: Array, contact: Array, reach: Array, tail: Array) -> tuple[Array, Array]:
    """b^2, and the area that it stands for."""
    power = tail - 1
    whole = 1 + (1 - (contact / reach) ** (2 * power)) / power
    drawn = point * whole
    beyond = (1 - power * jnp.maximum(drawn - 1, 0.0)) ** (-1 / power)
    return contact**2 * jnp.minimum(drawn, 1.0) * beyond, np.pi * contact**2 * whole * beyond**tail


def _refracted(pair: Pair, motion: Motion, gain: Array) -> Vectors:
    """The velocity after its radial part has gained this energy."""
    outward = motion.place / jnp.sqrt(dot(motion.place, motion.place))
    radial = dot(outward, motion.velocity)
    new = jnp.sign(radial) * jnp.sqrt(jnp.maximum(radial**2 + 2 * gain / pair.reduced_mass, 0.0))
    return motion.velocity + (new - radial) * outward


def launch(
    pair: Pair, dynamics: Dynamics, energies: Array, lengths: Extent, points: Points
) -> tuple[Flight, State, Array]:
    total, reach, stride = (
        jnp.repeat(part, points.shape[1] // len(energies))
        for part in (energies, lengths.reach, lengths.stride)
    )
    shares = functools.partial(_shares, pair.capacities)
    translation, rotations, weight = apart(shares, points[1:3])
    kinetic = total * translation
    contact = jnp.interp(jnp.log(kinetic), jnp.log(energies), lengths.contact)
    contact = jnp.minimum(contact, reach)
    square, area = apart(_impact, points[0], contact, reach, lengths.tail)
    speed = jnp.sqrt(2 * kinetic / pair.reduced_mass)
    depth = jnp.sqrt(jnp.maximum(reach**2 - square, 1e-12))
    # The phases are drawn for the moment of contact, on which the outcome depends most smoothly.
    early = (depth - jnp.sqrt(jnp.maximum(0.7 * contact**2 - square, 0.0))) / speed

    (first, one), (second, two) = (
        (Top if count > 1 else Line).drawn(body, total * rotations[i], early, points[3 + i :: 2])
        for i, (body, count) in enumerate(zip(dynamics.bodies, pair.axes, strict=True))
    )
    zero = jnp.zeros_like(speed)
    heading = jnp.stack([zero, zero, zero + 1])
    motion = Motion(jnp.stack([jnp.sqrt(square), zero, -depth]), speed * heading, first, second)
    potential, rates = dynamics.potential(motion), dynamics.rates(motion)
    motion = motion._replace(velocity=_refracted(pair, motion, -potential))
    flight = Flight(motion, rates, potential, reach / speed, zero, zero, total, reach, stride)
    return flight, State(heading, translation, jnp.stack([one, two]), rotations), area * weight


def _outcome(pair: Pair, dynamics: Dynamics, flight: Flight, before: State) -> State:
    """The final state, with exactly the energy that the pair came with.

    The relative motion takes up the integrator's error. A trapped pair has forgotten how it met, so
    it parts with the directions that it has now, and with its kinetic energies in proportion.
    """
    motion, turning = flight.motion, np.array(pair.turning)[:, None]
    kinetic, *rotating = dynamics.kinetic_energies(motion)
    rotations = jnp.stack(rotating) / flight.total
    shared = 1 - jnp.sum(~turning * before.rotations, axis=0)
    held = rotations.sum(axis=0) + jnp.where(flight.ended > 0, 0.0, kinetic / flight.total)
    rotations *= shared / jnp.where(flight.ended > 0, jnp.maximum(held, shared), held + 1e-300)
    rotations = jnp.where(turning, rotations, before.rotations)
    spins = [unit(one.spin()) for one in motion[2:]]
    return State(
        unit(_refracted(pair, motion, flight.ended * flight.potential)),
        jnp.maximum(1 - rotations.sum(axis=0), 0.0),
        jnp.where(turning[:, None], jnp.stack(spins), before.spins),
        rotations,
    )


def encounters(
    pair: Pair, dynamics: Dynamics, energies: Array, lengths: Extent, points: Points
) -> Encounters:
    """One collision for each point. The points are in equal runs, one for each energy."""
    start, before, area = launch(pair, dynamics, energies, lengths, points)
    end = fly(dynamics, start)
    first, last = (sum(dynamics.kinetic_energies(v.motion)) + v.potential for v in (start, end))
    # Steps shrink to nothing at a hole or a jump in the potential, or where it is undefined.
    stalled = (end.ended == 0) & ~(end.step > 1e-6 * start.step)
    violating = stalled | ~(jnp.abs(last - first) <= VIOLATION * end.total)
    trapped = (end.ended == 0) & ~stalled
    after = _outcome(pair, dynamics, end, before)
    return Encounters(before, after, area, trapped, violating & ~trapped, end.steps)
