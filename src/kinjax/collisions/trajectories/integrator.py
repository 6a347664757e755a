"""Classical trajectories of two linear rotors, many at once on the last axis of every array.

A step alternates kicks by the potential with exact free flight and rotation, in the fourth-order
splitting of Blanes and Moan (2002). It conserves angular momentum, and its error in the energy
decides whether it is kept and how long the next one is. A lane whose trajectory has ended takes the
next from the queue, so the few that orbit for long hold up no others.

The units are angstrom, g/mol and kelvin.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.trajectories.pair import Pair
from kinjax.core import control
from kinjax.core.numerics.kernels import apart, as_kernel
from kinjax.core.platforms import by_platform
from kinjax.core.unstable import is_elementwise
from kinjax.interactions.surfaces import Geometry

Vectors = Float[Array, "3 lane"]

_A, _B = (0.245298957184271, 0.604872665711080), (0.0829844064174052, 0.396309801498368)
_A3, _B3 = 0.5 - sum(_A), -0.0390563049223486
DRIFTS = np.array([*_A, _A3, _A3, *_A[::-1]])
KICKS = np.array([*_B, _B3, 1 - 2 * (sum(_B) + _B3), _B3, *_B[::-1]])

#: A step may change the total energy by this share of it, and turn a molecule by this angle.
TOLERANCE, LONGEST_TURN = 3e-4, 2.0

#: A trajectory that has not ended after this many steps is trapped.
MOST_STEPS = 1000

#: On a CPU this many lanes stay in the cache. They take this many steps between refills.
_LANES, _BURST = 64, 4


class Motion(NamedTuple):
    """The second molecule's place and velocity relative to the first; each axis and its rate."""

    place: Vectors
    velocity: Vectors
    axis1: Vectors
    swing1: Vectors
    axis2: Vectors
    swing2: Vectors


class Flight(NamedTuple):
    """Trajectories under way."""

    motion: Motion
    slopes: Geometry  #: of the potential in each scalar
    potential: Array
    step: Array  #: the length of the next step
    steps: Array  #: how many were tried
    ended: Array  #: 1 once it has left
    total: Array  #: the energy that it began with
    reach: Array
    stride: Array


def dot(one: Vectors, other: Vectors) -> Array:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


def _geometry(place: Vectors, axis1: Vectors, axis2: Vectors) -> Geometry:
    return Geometry(dot(place, place), dot(place, axis1), dot(place, axis2), dot(axis1, axis2))


def potential_at(pair: Pair, motion: Motion) -> tuple[Array, Geometry]:
    """V and its slopes."""
    return pair.with_slopes(_geometry(*motion[::2]))


def kinetic_energies(pair: Pair, motion: Motion) -> tuple[Array, ...]:
    """Of the relative motion and of each rotation."""
    masses = pair.reduced_mass, *pair.inertias
    return tuple(mass / 2 * dot(v, v) for mass, v in zip(masses, motion[1::2], strict=True))


def _turn(swing: Vectors, time: Array) -> tuple[Array, Array, Array]:
    """cos(wt), sin(wt)/w and -w sin(wt), by series that hold to 2e-8 over a step's longest part."""
    rate = dot(swing, swing)
    square = rate * time * time
    cosine: Any = 0.0
    sine: Any = 0.0
    for k in range(5, -1, -1):
        cosine = cosine * square + (-1) ** k / math.factorial(2 * k)
        sine = sine * square + (-1) ** k / math.factorial(2 * k + 1)
    return cosine, sine * time, -rate * sine * time


def _drift(motion: Motion, time: Array) -> Motion:
    def move(motion: Motion, time: Array, turns: Any) -> list[Vectors]:
        moved = [motion.place + time * motion.velocity]
        for axis, swing, (cosine, ahead, back) in zip(
            motion[2::2], motion[3::2], turns, strict=True
        ):
            moved += [cosine * axis + ahead * swing, cosine * swing + back * axis]
        return moved

    turns = apart(lambda swings, time: [_turn(v, time) for v in swings], motion[3::2], time)
    place, *rotations = apart(move, motion, time, turns)
    return Motion(place, motion.velocity, *rotations)


def _kick(pair: Pair, motion: Motion, at: Geometry, slopes: Geometry, time: Array) -> Motion:
    place, velocity, axis1, swing1, axis2, swing2 = motion
    square, first, second, axes = (time * slope for slope in slopes)
    one, two = (
        1 / inertia if turns else 0.0
        for inertia, turns in zip(pair.inertias, pair.turning, strict=True)
    )
    push = 2 * square * place + first * axis1 + second * axis2
    # Only the part of the pull on an axis that is across it turns it.
    pull1 = first * place + axes * axis2 - (first * at.first + axes * at.axes) * axis1
    pull2 = second * place + axes * axis1 - (second * at.second + axes * at.axes) * axis2
    velocity -= push * (1 / pair.reduced_mass)
    return Motion(place, velocity, axis1, swing1 - one * pull1, axis2, swing2 - two * pull2)


def _step(pair: Pair, flight: Flight) -> Flight:
    """Try one step in every lane that is still under way."""

    def prepare(pair: Pair, flight: Flight) -> tuple[Array, Geometry, Array]:
        place, velocity, axis1, swing1, axis2, swing2 = motion = flight.motion
        flying = dot(velocity, velocity) / (flight.stride**2 * dot(place, place))
        turning = jnp.maximum(dot(swing1, swing1), dot(swing2, swing2)) / LONGEST_TURN**2
        time = jnp.minimum(flight.step, 1 / jnp.sqrt(jnp.maximum(flying, turning)))
        energy = sum(kinetic_energies(pair, motion)) + flight.potential
        return time, _geometry(place, axis1, axis2), energy

    def stage(i: Array, carried: tuple[Motion, Array, Geometry]) -> tuple[Motion, Array, Geometry]:
        motion = _drift(carried[0], jnp.asarray(DRIFTS)[i] * time)
        geometry = apart(_geometry, *motion[::2])
        potential, slopes = apart(Pair.with_slopes, pair, geometry)
        kick = jnp.asarray(KICKS)[i + 1] * time
        return _kick(pair, motion, geometry, slopes, kick), potential, slopes

    def judge(pair: Pair, flight: Flight, trial: Motion, gain: Array, time: Array) -> Any:
        error = jnp.abs(sum(kinetic_energies(pair, trial)) + gain) / (TOLERANCE * flight.total)
        active = is_under_way(flight)
        kept = active & (error <= 1)
        growth = jnp.where(error < 100, 0.8 / jnp.sqrt(jnp.sqrt(error + 0.02)), 0.25)
        outside = dot(trial.place, trial.place) > flight.reach**2
        left = kept & outside & (dot(trial.place, trial.velocity) > 0)
        return 1.0 * kept, time * growth, flight.steps + active, flight.ended + left

    time, geometry, before = apart(prepare, pair, flight)
    begun = _kick(pair, flight.motion, geometry, flight.slopes, KICKS[0] * time)
    old = flight.motion, flight.potential, flight.slopes
    new = control.fori_loop(0, len(DRIFTS), stage, (begun, *old[1:]))
    kept, step, steps, ended = apart(judge, pair, flight, new[0], new[1] - before, time)
    motion, potential, slopes = jax.tree.map(lambda a, b: jnp.where(kept > 0, a, b), new, old)
    return Flight(motion, slopes, potential, step, steps, ended, *flight[6:])


def is_under_way(flight: Flight) -> Array:
    return (flight.ended == 0) & (flight.steps < MOST_STEPS)


def _burst(pair: Pair, flight: Flight) -> Flight:
    return control.fori_loop(0, _BURST, lambda _, flight: _step(pair, flight), flight)


def packed(flight: Flight) -> Float[Array, "trajectory number"]:
    return jnp.concatenate([jnp.atleast_2d(leaf) for leaf in jax.tree.leaves(flight)]).T


def _unpacked(rows: Float[Array, "trajectory number"]) -> Flight:
    vectors, scalars = rows.T[:18].reshape(6, 3, -1), rows.T[18:]
    return Flight(Motion(*vectors), Geometry(*scalars[:4]), *scalars[4:])


def _refill(rows: Array, taken: Array, flight: Flight) -> tuple[Array, Array]:
    """Write each lane back to its row, and give the free lanes the next rows of the queue."""
    lanes, free = apart(packed, flight), ~is_under_way(flight)

    def put(lane: Array, carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        rows, taken, following = carried
        rows = jax.lax.dynamic_update_index_in_dim(rows, lanes[lane], taken[lane], 0)
        place = jnp.where(free[lane], jnp.minimum(following, len(rows) - 1), taken[lane])
        return (
            rows,
            jax.lax.dynamic_update_index_in_dim(taken, place, lane, 0),
            following + free[lane],
        )

    return control.fori_loop(0, len(taken), put, (rows, taken, taken.max() + 1))[:2]


def _work_off(pair: Pair, rows: Array) -> Array:
    """The last row is a trajectory that has ended, on which idle lanes wait."""
    count = len(rows) - 1

    def advance(carried: tuple[Array, Array]) -> tuple[Array, Array]:
        flight = apart(lambda rows, taken: _unpacked(rows[taken]), *carried)
        return apart(_refill, *carried, _burst(pair, flight))

    first = jnp.arange(min(count, _LANES))
    return control.while_loop(lambda carried: carried[1].min() < count, advance, (rows, first))[0]


def _from_queue(pair: Pair, starts: Flight) -> Flight:
    rows = jnp.pad(packed(starts), ((0, 1), (0, 0)), constant_values=1.0)
    run = as_kernel if is_elementwise(potential_at, pair, starts.motion) else apart
    return _unpacked(run(_work_off, pair, rows)[:-1])


def _all_at_once(pair: Pair, starts: Flight) -> Flight:
    burst = functools.partial(_burst, pair)
    return control.while_loop(lambda flight: is_under_way(flight).any(), burst, starts)


def fly(pair: Pair, starts: Flight) -> Flight:
    """Follow each trajectory until it has left or is trapped. Put the slowest first."""
    return by_platform(pair, starts, cpu=_from_queue, default=_all_at_once)
