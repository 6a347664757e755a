"""The derivative of a tally: central differences on the same starts.

Differentiating through a trajectory is useless, because a few are chaotic and their derivatives
swamp the rest. A difference bounds each one's share. Its step is as large as leaves the response
nearly linear, and is found from the potential itself, so that it suits a parameter of any meaning.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.flatten_util import ravel_pytree
from jaxtyping import Float

from kinjax.collisions.trajectories.bodies import body_of
from kinjax.collisions.trajectories.moments import Moments
from kinjax.collisions.trajectories.pair import RADII, Pair, met_so_far, survey
from kinjax.collisions.trajectories.store import tally
from kinjax.collisions.trajectories.tally import Tally
from kinjax.core import control
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, walk
from kinjax.core.tracing import eager_if_concrete
from kinjax.gas.sampling import Sampling

#: A step changes the energy, or a quarter of its logarithmic slope, by at most this share.
CHANGE = 0.08


@jax.jit
def change_between(pair: Pair, moved: Pair, T: Real) -> Array:
    """By what share the collisions at about T differ between two pairs."""
    energy = survey(pair)
    slope = jnp.gradient(energy, np.log(RADII[1] / RADII[0]), axis=0)
    scale = jnp.abs(energy) + jnp.abs(jnp.asarray(slope)) / 4 + T / 20
    reached = met_so_far(energy) < 10 * T
    shares = [jnp.max(jnp.where(reached, jnp.abs(survey(moved) - energy) / scale, 0.0))]
    for old, new in zip(pair.molecules, moved.molecules, strict=True):
        ratios = body_of(new.rotor).moments / body_of(old.rotor).moments if old.rotor else 1.0
        shares.append(jnp.max(jnp.abs(jnp.sqrt(ratios) - 1)))
    return jnp.max(jnp.stack(shares))


@jax.jit
def _step(pair: Pair, place: Array, T: Array) -> Array:
    """The longest step in one parameter that changes no collision at about T too much."""
    values, rebuild = ravel_pytree(pair)

    def is_too_long(step: Array) -> Array:
        def change(sign: Array) -> Array:
            return change_between(pair, rebuild(values.at[place].add(sign * step)), T)

        return ~(jax.lax.map(change, np.array([-1.0, 1.0])).max() <= CHANGE) & (step > 1e-30)

    longest = CHANGE * jnp.maximum(jnp.abs(values[place]), 1.0)
    return control.while_loop(is_too_long, lambda step: 0.8 * step, longest)


def _offsets(pair: Pair, places: np.ndarray, sampling: Sampling) -> Float[Array, "place 2"]:
    """Two shifts of each parameter: to either side, or both away from the end of its range."""
    items, T = list(walk(pair)), np.sqrt(np.prod(sampling.T_range))
    ends = np.array([(item.valid.low, item.valid.high) for item in items])
    low, high = np.repeat(ends, [np.size(item.value) for item in items], axis=0)[places].T
    values = ravel_pytree(pair)[0][places]
    if is_concrete(pair):
        steps = jnp.stack([_step(pair, place, T) for place in places])
    else:
        steps = jax.lax.map(lambda place: _step(pair, place, T), places)
    down = jnp.where(values - steps < low, 2.0, -1.0)
    up = jnp.where(values + steps > high, -2.0, 1.0)
    return steps[:, None] * jnp.stack([down, up], axis=1)


@functools.partial(jax.custom_jvp, nondiff_argnums=(1, 2))
def smooth_tally(pair: Pair, sampling: Sampling, moments: Moments) -> Tally:
    """`tally`, with a derivative that costs two more for each parameter that varies."""
    return tally(pair, sampling, moments)


@functools.partial(smooth_tally.defjvp, symbolic_zeros=True)
def _smooth_tally_jvp(
    sampling: Sampling, moments: Moments, primals: Any, tangents: Any
) -> tuple[Tally, Tally]:
    (pair,), changes = primals, jax.tree.leaves(tangents)
    varies = [not isinstance(change, SymbolicZero) for change in changes]
    places = np.flatnonzero(np.repeat(varies, [np.size(leaf) for leaf in jax.tree.leaves(pair)]))
    change = ravel_pytree([one for one, used in zip(changes, varies, strict=True) if used])[0]

    with eager_if_concrete(pair):
        values, rebuild = ravel_pytree(pair)
        offsets = _offsets(jax.lax.stop_gradient(pair), places, sampling)
        shifts = jnp.einsum("po,pv->opv", offsets, np.eye(values.size)[places])
        points = values + jnp.concatenate([0 * values[None], *shifts])
        pairs = [rebuild(point) for point in points] if is_concrete(pair) else None
    if pairs is None:
        found = jax.lax.map(lambda point: smooth_tally(rebuild(point), sampling, moments), points)
    else:
        tallies = [tally(one, sampling, moments) for one in pairs]
        found = jax.tree.map(lambda *leaves: np.stack(leaves), *tallies)
    value = jax.tree.map(lambda leaf: leaf[0], found)
    return value, _tangent(found, offsets, change)


@jax.jit
def _tangent(found: Tally, offsets: Float[Array, "place 2"], change: Array) -> Tally:
    """The slope at 0 of the parabola through each parameter's three points, along ``change``."""
    a, b = offsets.T
    weights = jnp.concatenate([b / (a * (b - a)) * change, a / (b * (a - b)) * change])
    return jax.tree.map(lambda leaf: jnp.tensordot(weights, leaf[1:] - leaf[0], 1), found)
