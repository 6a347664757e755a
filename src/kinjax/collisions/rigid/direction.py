"""The own brackets between Biolsi and Mason's terms (1, 2, s, DIRECTION), for s = 0 and 1.

Such a term jumps at Q = 0, so its Hermite series converges slowly. The series serves where the
operator has smoothed the other factor, but not for the own bracket of two such terms. That is
integrated here from the collision rule, in the frame of `projections`.

The pair approaches at the reduced speed u. Before and after the collision Q_a is
a sqrt(1 - kick^2) +- kick u, where a has the weight exp(-a^2). W_z is linear in u, a and a third
such variable, and enters as a polynomial. So all that is not a polynomial depends on the pair's
orientation through the kick alone, and is tabulated once.
"""

import functools
import math

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.basis import DIRECTION, Functions, clebsch_gordan, harmonic
from kinjax.collisions.rigid.impact import _RATE, Body, PairBrackets, pair_brackets
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.interactions.shapes import COSINES, SHARES, SINES

#: How many Chebyshev polynomials interpolate in arcsin(kick).
_KICKS = 24
#: Values at these points fix a polynomial of degree 6, as the product of two terms is in W_z.
_POINTS = np.polynomial.hermite.hermgauss(7)[0]
_END = 6.5


def _lagrange(x: np.ndarray) -> Float[np.ndarray, "... point"]:
    return x[..., None] ** np.arange(7) @ np.linalg.inv(np.vander(_POINTS, increasing=True))


def _rule(kick: float) -> Float[np.ndarray, "side product u a"]:
    """Weights at `_POINTS` for the flux times a product of cos^2, sin^2 and cos sin of Q's azimuth.

    The first factor is taken before the collision, and the second before (side 0) or after it.
    """
    nodes, weights = gauss_legendre(24)
    u, b = _END * nodes, _END * nodes**3
    flux = _END * weights * u * np.exp(-(u**2))
    across = 6 * _END * nodes**2 * weights * np.exp(-(b**2))
    # The integrand has kinks where Q_a is zero, before or after.
    width = math.sqrt(1 - kick**2)
    kink = np.minimum(kick * u / width, 3.0)[:, None]
    outer = kink + (_END - kink) * nodes
    a = np.hstack([-outer, kink * (2 * nodes - 1), outer])
    along = np.hstack([(_END - kink) * weights, 2 * kink * weights, (_END - kink) * weights])
    Q = (width * a + np.array([1, -1])[:, None, None] * kick * u[:, None])[..., None]
    cosine, mixed = Q**2 / (Q**2 + b**2), Q * b / (Q**2 + b**2)
    even = cosine, 1 - cosine
    products = [first[0] * second for first in even for second in even] + [mixed[0] * mixed]
    means = np.array([product @ across for product in products]) * along * np.exp(-(a**2))
    inner = np.einsum("psua,uaj->spuj", means, _lagrange(a))
    return np.einsum("spuj,ui->spij", inner, flux[:, None] * _lagrange(u)) / math.pi**1.5


@functools.cache
def _rules() -> Float[np.ndarray, "chebyshev side product u a"]:
    """`_rule` as a Chebyshev series, with the sign of a loss less a gain."""
    angles = math.pi * (np.arange(_KICKS) + 0.5) / _KICKS
    values = np.array([_rule(kick) for kick in np.sin(math.pi / 4 * (1 + np.cos(angles)))])
    series = np.tensordot(np.cos(np.outer(np.arange(_KICKS), angles)), values, 1) * 2 / _KICKS
    series[0] /= 2
    return series * np.array([1, -1])[:, None, None, None]


@functools.cache
def _angular() -> Float[np.ndarray, "node rank mp product"]:
    """What multiplies each product of `_rule`, for ranks 1 to 3 and |m| of W's harmonic."""
    a, b = np.array([[1, 0, math.sqrt(0.5)], [0, 1, math.sqrt(0.5)]])
    direction = np.outer(COSINES, b), -a, -np.outer(SINES, b)
    along, across, between = np.array([harmonic(2, m, *direction) for m in range(3)]).T
    even, mixed = (along, across), 2 * between - along - across
    products = [first.conj() * second for first in even for second in even] + [abs(mixed) ** 2]
    shares = np.zeros((3, 2, 3))
    for J, mp, mq in np.ndindex(3, 3, 5):
        share = clebsch_gordan(1, mp - 1, 2, mq - 2, J + 1) ** 2 / (2 * J + 3)
        shares[J, abs(mp - 1), abs(mq - 2)] += share
    return np.einsum("Jmq,pxq->xJmp", shares, np.real(products))


def _own(first: Body, second: Body) -> Float[Array, "rank s s"]:
    mobility = jnp.hypot(first.mobility[:, None], second.mobility)
    radius = first.radius[:, None] + second.radius
    bent = jnp.outer(first.excess, SHARES) + jnp.outer(SHARES, second.excess)
    surface = radius * (radius * np.outer(SHARES, SHARES) + bent)
    surface += jnp.outer(first.excess, second.excess) / 2
    share = first.mobility[:, None] / mobility
    # The terms are even in Q, so the sign of the kick does not matter.
    angle = jnp.abs(first.angle)[:, None]
    push, kick = share * jnp.cos(angle), share * jnp.sin(angle)

    chebyshev = [jnp.ones_like(kick), jnp.arcsin(kick) * 4 / math.pi - 1]
    while len(chebyshev) < _KICKS:
        chebyshev.append(2 * chebyshev[1] * chebyshev[-1] - chebyshev[-2])
    rules = jnp.tensordot(jnp.stack(chebyshev, axis=-1), _rules(), 1)
    rules = jnp.einsum("xJmp,xy,xyspua->xyJmsua", _angular(), mobility * surface, rules)

    # W_z on the axes [x, y, side, u, a, free], where the last is summed exactly.
    free, weights = np.polynomial.hermite.hermgauss(4)
    width = jnp.sqrt(1 - kick**2)
    slopes = push, -push * kick / width, second.mobility / mobility / width
    grids = np.multiply.outer([1, -1], _POINTS)[..., None, None], _POINTS[:, None], free
    parts = [k[..., None, None, None, None] * grid for k, grid in zip(slopes, grids, strict=True)]
    W = parts[0] + parts[1] + parts[2]
    rows = []
    for m, factor in enumerate([2 * W[:, :, :1] * W, jnp.ones_like(W)]):
        # The mean and the variance of the Sonine polynomial over W_x and W_y.
        heat, variance = math.sqrt(0.4) * (1.5 - m - W**2), 0.4 * (1 + m)
        both = heat[:, :, :1] * heat + variance
        rows.append([(factor * part) @ weights for part in (1.0, heat, heat[:, :, :1], both)])
    own = jnp.einsum("xyJmsua,mkxysua->Jk", rules, jnp.array(rows)).reshape(3, 2, 2)
    return _RATE / math.sqrt(math.pi) * (own + own.swapaxes(1, 2)) / 2


def unit_brackets(first: Body, second: Body, functions: Functions) -> PairBrackets:
    """`pair_brackets` at 1 K, for functions among which may be those in the direction of Q."""
    own, cross = pair_brackets(first, second, functions, functions)
    where = np.flatnonzero([f.t == DIRECTION for f in functions])
    if not where.size:
        return PairBrackets(own, cross)
    rank, s = np.array([(functions[i].rank, functions[i].s) for i in where]).T
    exact = _own(first, second)[rank[:, None] - 1, s[:, None], s] * (rank[:, None] == rank)
    return PairBrackets(own.at[np.ix_(where, where)].set(exact), cross)
