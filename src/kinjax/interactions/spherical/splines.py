"""Quintic splines as polynomial pieces, and the potential that a spline corrects."""

import functools
import math

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.model import AnyArray, Real, Scalar, parameter
from kinjax.core.ranges import FINITE, LENGTH, Range, as_real
from kinjax.interactions.spherical.base import Potential, energy_and_slope
from kinjax.interactions.spherical.forms import HardSphere
from kinjax.interactions.spherical.polar import Stockmayer

#: Orbits depend on V'', and their derivatives on V''', which a cubic would leave with jumps.
DEGREE = 5


def polynomial(pieces: Float[AnyArray, "piece power"], piece: Array, offset: Array) -> Array:
    """Horner's rule, with the coefficients of each point's own piece."""
    total = 0 * offset
    for column in jnp.asarray(pieces).T[::-1]:
        total = total * offset + column.at[piece].get(mode="promise_in_bounds")
    return total


def interpolating_series(x: Array, y: Array, count: Array) -> Float[Array, "knot power"]:
    """The Taylor series at each knot of the not-a-knot spline through the first ``count`` points.

    The unknowns are the slope and the curvature at each knot, which fix the pieces between them.
    """
    index, h = np.arange(x.size), jnp.append(jnp.diff(x), 1.0)

    def series(y: Array, unknowns: Array) -> Array:
        slope, half = unknowns[0] / h, unknowns[1] / h**2
        lacks = [
            jnp.roll(y, -1) - y - h * (slope + h * half),
            h * (jnp.roll(slope, -1) - slope - 2 * h * half),
            h**2 * (jnp.roll(half, -1) - half),
        ]
        higher = np.array([[10, -4, 1], [-15, 7, -2], [6, -3, 1]]) @ jnp.stack(lacks)
        return jnp.vstack([y, slope, half, higher / h ** np.arange(3, 6)[:, None]])

    def jumps(y: Array, unknowns: Array) -> Array:
        """Of the third and fourth derivatives at inner knots, and of the fifth near the ends."""
        right = series(y, unknowns)[3:]
        (c3, c4, c5), step = jnp.roll(right, 1, axis=1), jnp.roll(h, 1)
        left = jnp.stack([c3 + step * (4 * c4 + 10 * step * c5), c4 + 5 * step * c5, c5])
        jump = (right - left) * jnp.minimum(h, step) ** np.arange(3, 6)[:, None]
        rows = jump[:2].at[:, 0].set(jump[2, 1:3])
        rows = rows.at[:, count - 1].set(jump[2, count - np.array([3, 2])])
        return jnp.where(index < count, rows, unknowns).ravel()

    zeros = jnp.zeros((2, x.size))
    matrix = jax.jacfwd(jumps, 1)(zeros[0], zeros).reshape(zeros.size, -1)
    found = series(y, jnp.linalg.solve(matrix, -jumps(y, zeros)).reshape(2, -1))
    return jnp.where(index < count, found, 0.0).T


@functools.cache
def _cardinal() -> Float[np.ndarray, "spline power"]:
    """The B-splines that are not zero in one cell of a uniform grid, in powers of the offset."""
    rows = np.zeros((DEGREE + 1, DEGREE + 1))
    for spline in range(DEGREE + 1):
        for k in range(DEGREE - spline + 1):
            shifted = np.polynomial.polynomial.polypow([DEGREE - spline - k, 1], DEGREE)
            rows[spline] += (-1) ** k * math.comb(DEGREE + 1, k) * shifted
    return rows / math.factorial(DEGREE)


class SplineCorrected(Potential):
    """V = V0 + s(r) sqrt(V0^2 + (r V0'/6)^2): a ``base`` potential V0 with a smooth correction.

    The root is the base's local size: the depth at its minimum, and never zero. So s is a relative
    correction, in the wall and the well alike. It is a quintic B-spline in ln r whose
    ``coefficients`` stand at even steps from ``r_range[0]`` to ``r_range[1]``, in angstrom. Two
    steps beyond each end it has settled at that end's coefficient.

    >>> import kinjax as kj
    >>> deeper = SplineCorrected(kj.Morse(3.8, 100.0, 6.0), (3.0, 6.0), [-0.1] * 8)
    >>> round(float(deeper(3.8)), 6)
    -110.0
    """

    base: Potential
    r_range: tuple[float, float] = eqx.field(static=True)
    coefficients: AnyArray = parameter(Range(-10.0, 10.0), arrays=True)

    def __post_init__(self) -> None:
        if not isinstance(self.base, Potential) or isinstance(self.base, HardSphere):
            raise ValueError(f"base must be a soft pair potential, not {self.base!r}")
        if isinstance(self.base, Stockmayer):
            raise ValueError("base must be spherical: a corrected Stockmayer would lose its dipole")
        ends = as_real("r_range", self.r_range)
        if not is_concrete(ends) or np.shape(ends) != (2,) or not ends[0] < ends[1]:
            raise ValueError(f"r_range = {self.r_range!r} must be (inner, outer), in angstrom")
        LENGTH.check("r_range", ends)
        object.__setattr__(self, "r_range", tuple(np.asarray(ends).tolist()))

    def check_relations(self) -> None:
        if np.ndim(self.coefficients) != 1 or not 2 <= len(self.coefficients) <= 200:
            raise ValueError(
                f"coefficients has shape {np.shape(self.coefficients)}, but must list 2 to 200 "
                "numbers; zeros give the base itself"
            )

    def joint(self) -> Scalar | None:
        return self.base.joint()

    def core(self) -> Scalar | None:
        return self.base.core()

    def highest_known(self) -> Real | None:
        return self.base.highest_known()

    def correction(self, r: Array) -> Array:
        """s(r)."""
        return self._corrected(self.base).correction(r)

    def energy(self, r: Array) -> Array:
        return self.as_numbers().energy(r)

    def as_numbers(self) -> Potential:
        return self._corrected(self.base.as_numbers())

    def _corrected(self, base: Potential) -> "_Corrected":
        ends = np.broadcast_to(self.r_range, (*np.shape(self.coefficients)[:-1], 2))
        return _Corrected.unchecked(base=base, ends=ends, coefficients=self.coefficients)


class _Corrected(Potential):
    """A `SplineCorrected` whose range is no part of its structure."""

    base: Potential
    ends: AnyArray = parameter(LENGTH, arrays=True)
    coefficients: AnyArray = parameter(FINITE, arrays=True)

    def joint(self) -> Scalar | None:
        return self.base.joint()

    def core(self) -> Scalar | None:
        return self.base.core()

    def correction(self, r: Array) -> Array:
        count, (inner, outer) = len(self.coefficients), jax.lax.stop_gradient(self.ends)
        # Repeating the end coefficients makes the outermost pieces constant.
        places = np.arange(-DEGREE, count)[:, None] + np.arange(DEGREE + 1)
        pieces = jnp.asarray(self.coefficients)[np.clip(places, 0, count - 1)] @ _cardinal()
        position = (count - 1) * jnp.log(r / inner) / jnp.log(outer / inner) + (DEGREE + 1) / 2
        piece = jnp.clip(jnp.floor(jax.lax.stop_gradient(position)), 0, len(places) - 1)
        offset = jnp.where(jnp.abs(position - piece - 0.5) <= 0.5, position - piece, 0.0)
        return polynomial(pieces, jnp.nan_to_num(piece).astype(int), offset)

    def energy(self, r: Array) -> Array:
        value, slope = energy_and_slope(self.base, r)
        # The small number keeps a derivative finite where an exponential tail has underflowed.
        return value + self.correction(r) * jnp.sqrt(value**2 + (slope / 6) ** 2 + 1e-120)
