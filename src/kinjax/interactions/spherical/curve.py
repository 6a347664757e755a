"""The curve through a table: a spline between its usable points, a wall inside, a tail beyond.

Its knots are numbers like any other, in arrays of one or two sizes. So tables share their programs.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.batching.streaming import serial_blas
from kinjax.core.concrete import is_concrete
from kinjax.core.model import AnyArray, Real, Scalar, parameter
from kinjax.core.ranges import FINITE
from kinjax.core.tracing import memoize, stack, take
from kinjax.interactions.spherical.base import Potential
from kinjax.interactions.spherical.noise import depth_of, smoothed
from kinjax.interactions.spherical.points import FEWEST
from kinjax.interactions.spherical.splines import interpolating_series, polynomial

#: The room for knots of a short table, and of any other.
_SHORT, _MOST = 64, 256

#: In ln r. A point that is closer to its neighbour would add nothing but rounding.
_CLOSEST = 5e-4

#: Of the powers of r that flatten V, this one let few points follow real curves most closely.
_POWER = 8

#: r^6 V may rise as r^3 at the last knot, or fall this fast. A steeper slope there is noise.
_TAIL_SLOPES = (-60.0, 3.0)

#: Beyond an end, what the formula lacks of the spline's shape fades within about this much of ln r.
_MEMORY = 0.1

#: In K: no collision climbs above the first, and few above the second.
_UNREACHED, _HIGH = 1e10, 1e5

#: Inside this many angstrom, r^8 V of a wall that levels off is too steep for such steps in ln r.
_CORE, _CORE_STEP = 0.5, 0.1

#: A spline would swing in a gap in ln r that is this wide, and this many times the one before it.
_WIDE, _SUDDEN = 0.45, 3.0

#: Across a gap in ln r that is wider than this, noise is known only by a tail that fails to fall.
_SPARSE = 0.2

#: The last knot stands this many deviations above the noise, where V falls less steeply than this
#: power of r. A change of sign at less than this share of the well's depth is noise too.
_CLEAR, _STEEPEST, _SLIGHT = 6.0, 40.0, 0.02


class Curve(Potential):
    """A table made ready for any distance."""

    knots: AnyArray = parameter(FINITE, arrays=True)  #: ln r; those not in use repeat the last
    pieces: AnyArray = parameter(FINITE, arrays=True)
    logarithmic: Scalar = parameter(FINITE)  #: 1 if the pieces give ln V, and 0 if r^8 V
    wall: AnyArray = parameter(FINITE, arrays=True)  #: ln V at the first knot, with two derivatives
    tail: AnyArray = parameter(FINITE, arrays=True)  #: r^6 V at the last knot, likewise
    C6: Scalar | None = parameter(FINITE)

    def core(self) -> Scalar:
        return jnp.exp(jax.lax.stop_gradient(self.knots)[..., 0])

    def energy(self, r: Array) -> Array:
        x, knots = jnp.log(r), jax.lax.stop_gradient(jnp.asarray(self.knots))
        before, beyond = x < knots[0], x > knots[-1]
        inside = jnp.where(before, knots[0], jnp.where(beyond, knots[-1], x))
        piece = jnp.searchsorted(knots[1:], inside, method="scan_unrolled")
        y = polynomial(self.pieces, piece, inside - knots[piece])
        # One exponential serves the wall and both kinds of spline.
        positive = self.logarithmic > 0
        exponent = jnp.where(positive, y, -_POWER * inside)
        exponent = jnp.where(before, self._wall(jnp.where(before, x - knots[0], 0.0)), exponent)
        inner = jnp.exp(exponent) * jnp.where(before | positive, 1.0, y)
        return jnp.where(beyond, self._tail(jnp.where(beyond, x - knots[-1], 0.0)) / r**6, inner)

    def _wall(self, t: Array) -> Array:
        """ln V at t = ln(r/first knot)."""
        value, slope, curvature = self.wall
        return value + slope * jnp.expm1(t) + _fading(-t, 0.0, curvature - slope)

    def _tail(self, t: Array) -> Array:
        """r^6 V at t = ln(r/last knot): a function of 1/r^2, as dispersion is."""
        (value, slope, curvature), u = self.tail, jnp.exp(-2 * t)
        if self.C6 is not None:
            first, second = 2 * (value + self.C6) + slope / 2, -(value + self.C6) - slope / 2
            rest = _fading(t, 0.0, curvature - 4 * first - 16 * second)
            whole = u * (first + u * second) - self.C6 + rest
            least = jnp.where(value < 0, jnp.maximum(value, -self.C6), -1.0)
            return jnp.where(value < 0, least * _positive(whole / least), whole)
        # In the exponent, the slope cannot change the tail's sign.
        size = jnp.where(value == 0, 1.0, value)
        rate = jnp.clip(slope / size, *_TAIL_SLOPES)
        rest = _fading(t, slope / size - rate, curvature / size - rate * (rate - 2))
        main = jnp.exp(rate * (1 - u) / 2)
        return value * main * _positive(1 + rest / main)


def _fading(t: Array, slope: Real, curvature: Real) -> Array:
    """A short-lived term that starts from zero with these derivatives."""
    return t * (slope + t * curvature / 2) * jnp.exp(-((t / _MEMORY) ** 2))


def _positive(ratio: Array) -> Array:
    """The ratio itself above a half. Below, it bends away from zero with continuous curvature."""
    lack = jnp.maximum(1 - 2 * ratio, 0.0)
    return jnp.where(ratio > 0.5, ratio, 0.5 / (1 + lack + lack**2))


class Fitted(NamedTuple):
    """A curve, and the noise in K that was found at its knots."""

    curve: Curve
    noise: AnyArray


@functools.lru_cache(8)
def _thinned(r: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, int]:
    """Which points may be knots, and their distances, both padded; and how many they are."""
    room = _SHORT if len(r) <= _SHORT else _MOST
    # The offset spends few knots deep in the wall.
    x = np.log(r) if len(r) <= room else np.log1p(r)
    step, chosen = _CLOSEST if len(r) <= room else np.ptp(x) / (room - 1), [0]
    while (following := np.searchsorted(x, x[chosen[-1]] + step)) < len(r):
        chosen.append(int(following))
    chosen[-1] = len(r) - 1
    places = np.pad(chosen, (0, room - len(chosen)), "edge")
    return places, np.array(r)[places], len(chosen)


def fitted(r: tuple[float, ...], V: AnyArray, C6: Real | None) -> Fitted:
    """Of one table, or of a stack on one grid."""
    places, distances, count = _thinned(r)
    V = (np.asarray(V) if is_concrete(V) else V)[..., places]
    return _remembered(distances, count, V, C6)


@memoize(16)
def _remembered(r: np.ndarray, count: int, V: AnyArray, C6: Real | None) -> Fitted:
    if V.ndim > 1 and not is_concrete((V, C6)):
        return jax.vmap(functools.partial(_remembered, r, count))(V, C6)
    if V.ndim > 1:
        return stack([_remembered(r, count, *take((V, C6), i)) for i in range(len(V))])
    # On a busy machine, threads make these small factorisations twenty times slower.
    with serial_blas:
        found = _fit(r, count, V, C6 is None)
        curve, noise = jax.tree.map(np.asarray, found) if is_concrete(found) else found
    return Fitted(curve.with_fields(C6=C6), noise)


def _last(holds: Array) -> Array:
    return jnp.max(jnp.where(holds, np.arange(holds.size), 0))


def _cut(r: Array, V: Array, first: Array | int, count: Array) -> tuple[Array, Array]:
    """``count`` points from ``first`` on, and after them harmless ones."""
    index = np.arange(r.size)
    places = first + jnp.minimum(index, count - 1)
    return r[places] * 1.001 ** jnp.maximum(index - count + 1, 0), V[places]


def _steps(r: Array) -> Array:
    """In ln r, from the point before."""
    return jnp.diff(jnp.log(r), prepend=jnp.log(r[0]))


@jax.jit
def _fit(r: Array, count: Array, V: Array, may_repel: Array) -> Fitted:
    index = jnp.arange(r.size)
    # Zeros at the end are rounding or a cut-off, and say nothing of the tail's shape.
    count = jnp.maximum(_last((V != 0) & (index < count)) + 1, FEWEST)
    high = (V > _UNREACHED) | ((V > _HIGH) & (_steps(r) > _WIDE))
    high |= (r < _CORE) & (_steps(r) > _CORE_STEP) & (10 * depth_of(V) < V)
    first = jnp.minimum(_last(high), count - FEWEST)
    count -= first
    r, V = _cut(r, V, first, count)
    V, noise = smoothed(r, V, index < count)
    count = jnp.maximum(_last(_may_end(r, V, noise) & (index < count)) + 1, FEWEST)
    r, V = _cut(r, V, 0, count)
    return Fitted(_through(r, V, count, may_repel & jnp.all(V > 0)), noise)


def _may_end(r: Array, V: Array, noise: Array) -> Array:
    """The points from which a tail can be continued."""
    step, size, before = _steps(r), jnp.abs(V), jnp.abs(jnp.roll(V, 1))
    slight = _SLIGHT * depth_of(V)
    turns, outer = V * jnp.roll(V, 1) <= 0, jax.lax.cummax(size, reverse=True)
    apart = (step > _WIDE) & (step > _SUDDEN * jnp.roll(step, 1)) & (before < 5 * slight)
    stray = (step > _SPARSE) & (outer < slight) & (turns | (size > before * jnp.exp(-2 * step)))
    clear = (size > _CLEAR * noise) & (size > before * jnp.exp(-_STEEPEST * step))
    return clear & ~(turns & (size < slight)) & (jnp.cumsum(apart | stray) == 0)


def _through(r: Array, V: Array, count: Array, positive: Array) -> Curve:
    """The curve through the first ``count`` points."""
    x, last = jnp.log(r), count - 1
    values = jnp.where(positive, jnp.log(jnp.where(positive, V, 1.0)), r**_POWER * V)
    series = interpolating_series(x, values, count)

    def derivatives(end: Array | int) -> Array:
        """The first two of V in ln r, at one end."""
        slope, curvature = series[end, 1], 2 * series[end, 2]
        linear = jnp.stack([slope, curvature - 2 * _POWER * slope]) / r[end] ** _POWER
        linear += V[end] * np.array([-_POWER, _POWER**2])
        return jnp.where(positive, V[end] * jnp.stack([slope, curvature + slope**2]), linear)

    first, second = derivatives(0) / V[0]
    wall = jnp.stack([jnp.log(V[0]), first, second - first**2])
    first, second = derivatives(last)
    tail = r[last] ** 6 * jnp.stack(
        [V[last], first + 6 * V[last], second + 12 * first + 36 * V[last]]
    )
    return Curve.unchecked(
        knots=jnp.minimum(x, x[last]), pieces=series, logarithmic=1.0 * positive, wall=wall,
        tail=tail, C6=None,
    )  # fmt: skip
