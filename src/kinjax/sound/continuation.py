"""Following a root of a dispersion relation from zero frequency.

Each state walks its own path, so a root does not depend on the other frequencies asked for. The
slope dP/dzeta at a root is the product of its distances from all the others. A step is accepted
only if that slope changes by a fraction of itself, so steps shrink as two roots approach, and none
crosses to the neighbour, where the slope has the other sign.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import custom_vmap

from kinjax.core import control
from kinjax.core.platforms import by_platform
from kinjax.sound.polynomials import Polynomial, at_frequency, value_and_slope

#: The relative change of the slope that a step aims at, and the most that it may have.
_AIM, _MOST = 0.4, 0.6
_FIRST_STEP = 0.2
_MOST_STEPS = 20_000

#: The path is that of a polynomial changed by this much. At the very composition of a critical
#: point rounding would otherwise lead both roots on to the same branch.
_NUDGE = 1e-11

#: On a CPU this many paths are walked at once, and a lane that finishes takes the next. Most need
#: three or four steps, and do not wait for the dozens that one near a critical point needs.
_LANES = 1024

#: Each path's polynomial, its root at rest, and the s at its end.
_Paths = tuple[Polynomial, Array, Array]


class Walk(NamedTuple):
    """How far a path has come."""

    tries: Array
    s: Array
    step: Array
    root: Array
    velocity: Array  #: d root/d s over the last step
    slope: Array


class Corrections(NamedTuple):
    """Two steps of Newton's method, each with the slope that it used."""

    first: Array
    early: Array
    second: Array
    slope: Array


def _square(z: Array) -> Array:
    return z.real**2 + z.imag**2


def _newton(coefficients: list[Array], root: Array) -> tuple[Array, Array]:
    """Newton's correction, and the slope."""
    value, slope = value_and_slope(coefficients, root)
    ratio, scale = value * jnp.conj(slope), 1 / _square(slope)
    return jax.lax.complex(ratio.real * scale, ratio.imag * scale), slope


def _begun(polynomial: Polynomial, start: Array, walk: Walk) -> Walk:
    """Put the lanes that have taken no step at the start of their paths."""
    at_rest = [polynomial.get((k, 0), 0.0) for k in range(max(polynomial)[0] + 1)]
    first: tuple = (0, 0.0, _FIRST_STEP, start, 0.0, value_and_slope(at_rest, start)[1])
    return Walk(*(jnp.where(walk.tries == 0, *pair) for pair in zip(first, walk, strict=True)))


def trial(old: Walk, end: Array) -> tuple[Array, Array]:
    """The next s, and a guess of the root there."""
    s = jnp.minimum(old.s + old.step, end)
    return s, old.root + (s - old.s) * old.velocity


def judged(old: Walk, s: Array, guess: Array, corrections: Corrections) -> Walk:
    """Take the step to s or refuse it, and size the next."""
    first, early, second, slope = corrections
    step, root = s - old.s, guess - first - second
    change = jnp.sqrt(_square(slope - old.slope) / _square(old.slope))
    converging = (_square(second) <= 0.01 * _square(first) + 1e-18 * _square(root)) & (
        _square(slope - early) <= 0.1 * _square(slope)
    )
    good = converging & (change <= _MOST) & (step > 0)
    growth = jnp.minimum(_AIM * jnp.sqrt(_square(slope) / _square(old.slope)) / change, 2.5)
    return Walk(
        old.tries + 1,
        jnp.where(good, s, old.s),
        step * jnp.where(good, growth, 0.4),
        jnp.where(good, root, old.root),
        jnp.where(good, (root - old.root) * (1 / step), old.velocity),
        jnp.where(good, slope, old.slope),
    )


def _advance(polynomial: Polynomial, end: Array, old: Walk) -> Walk:
    s, guess = trial(old, end)
    coefficients = at_frequency(polynomial, s)
    first, early = _newton(coefficients, guess)
    return judged(old, s, guess, Corrections(first, early, *_newton(coefficients, guess - first)))


def _is_over(walk: Walk, end: Array) -> Array:
    return (walk.s == end) | (walk.tries >= _MOST_STEPS) | ~(walk.step > 0) | jnp.isnan(walk.slope)


def _idle(size: int) -> Walk:
    lanes = jnp.zeros(size, int)
    return Walk(lanes, *[0.0 * lanes] * 2, *[0j * lanes] * 3)


def _from_queue(paths: _Paths) -> Array:
    size = paths[-1].size
    leaves, structure = jax.tree.flatten(paths)
    table = jnp.stack(leaves, axis=-1)

    def turn(state: tuple[Array, Walk, Array]) -> tuple[Array, Walk, Array]:
        places, walk, roots = state
        rows = jnp.take(table, places, axis=0, mode="clip")
        polynomial, start, end = jax.tree.unflatten(structure, rows.T)
        walk = _advance(polynomial, end, _begun(polynomial, start, walk))
        free = _is_over(walk, end)
        roots = roots.at[jnp.where(walk.s == end, places, size)].set(walk.root, mode="drop")
        places = jnp.where(free, places.max() + jnp.cumsum(free), places)
        return places, walk._replace(tries=jnp.where(free, 0, walk.tries)), roots

    lanes = jnp.arange(_LANES)
    state = (lanes, _idle(_LANES), jnp.full(size, jnp.nan, complex))
    return control.while_loop(lambda state: state[0].min() < size, turn, state)[2]


def _all_at_once(paths: _Paths) -> Array:
    polynomial, start, end = paths

    def is_under_way(walk: Walk) -> Array:
        return (walk.tries == 0) | ~_is_over(walk, end)

    def turn(old: Walk) -> Walk:
        new, going = _advance(polynomial, end, old), is_under_way(old)
        return Walk(*(jnp.where(going, *pair) for pair in zip(new, old, strict=True)))

    first = _begun(polynomial, start, _idle(end.size))
    last = control.while_loop(lambda walk: is_under_way(walk).any(), turn, first)
    return jnp.where(last.s == end, last.root, jnp.nan)


@custom_vmap
def _walk(paths: _Paths) -> Array:
    """The root at the end of each path: NaN where the input is NaN or the steps run out."""
    shape, rows = paths[-1].shape, jax.tree.map(jnp.ravel, paths)
    if paths[-1].size <= _LANES:
        return _all_at_once(rows).reshape(shape)
    return by_platform(rows, cpu=_from_queue, default=_all_at_once).reshape(shape)


@_walk.def_vmap
def _walk_batch(size: int, batched: list, paths: tuple) -> tuple[Array, bool]:
    def spread(leaf: Array, has_axis: bool) -> Array:
        return leaf if has_axis else jnp.broadcast_to(leaf, (size, *leaf.shape))

    return _walk(jax.tree.map(spread, paths, batched[0])), True


@jax.custom_jvp
def _polished(coefficients: list[Array], root: Array) -> Array:
    return control.fori_loop(0, 4, lambda _, z: z - _newton(coefficients, z)[0], root)


@_polished.defjvp
def _polished_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    root = _polished(*primals)
    change = value_and_slope(tangents[0], root)[0]
    return root, change * (-1 / value_and_slope(primals[0], root)[1])


@jax.jit
def follow(polynomial: Polynomial, start: Array, s: Array) -> Array:
    """The root at beta = i s that is the simple root ``start`` at beta = 0, elementwise.

    The path is detached from the gradient; the root has implicit derivatives of every order.
    """
    s = jnp.broadcast_to(s, start.shape)
    nudged = {
        (k, j): jnp.broadcast_to(value * (1 + _NUDGE * (k == 0)), start.shape)
        for (k, j), value in polynomial.items()
    }
    near = _walk(jax.lax.stop_gradient((nudged, start, s)))
    return _polished(at_frequency(polynomial, s), near)
