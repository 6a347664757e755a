"""Telling the noise in a table of energies from the curve, and taking it out.

This is a Whittaker smoother. Dispersion makes r^6 V a polynomial in 1/r^2, so the roughness of a
table is the fourth divided difference of the one in the other. Those differences are taken to be
Gaussian, with a part from the curve and a part from noise in each point. The size of each part is
that of greatest likelihood, found by MacKay's iteration (Neural Computation 4, 415, 1992).

The result is a continuous function of the energies, and is differentiated as it stands.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float

from kinjax.core import control

_ORDER, _ITERATIONS = 4, 24

#: The curve's own roughness has terms that fall as these powers of r, usually of these sizes.
_POWERS, _USUAL = np.array([14.0, 9.0, 6.0, 4.0]), np.array([1e3, 30.0, 3.0, 3.0])

#: Features of its own are sought in this many stretches, as V rises between these shares of the
#: well's depth, or of this many kelvin.
_STRETCHES, _LARGE, _LEAST_DEPTH = 12, (0.01, 0.1), 10.0

#: In angstrom. Inside this, a wall may fall more slowly than those powers.
_SOFT_CORE = 2.0

#: The first guesses of the noise: in K everywhere, relative to V, and in K at the far end.
_GUESSES = np.array([1.0, 1e-2, 0.1])

#: Smoothing sets in between these gains in ln(likelihood) over a table without noise.
_EVIDENCE = (2.0, 5.0)

#: And between these relative errors in points `_SPACING` apart in ln r. Less does no harm.
_HARM, _SPACING = (2e-4, 6e-4), 0.05


class Smoothed(NamedTuple):
    """In K."""

    V: Float[Array, " point"]
    noise: Float[Array, " point"]  #: the standard deviation; zero where V is left as it was


def smoothed(
    r: Float[Array, " point"], V: Float[Array, " point"], used: Bool[Array, " point"]
) -> Smoothed:
    """The points in use come first, and the others must be finite and distinct."""
    x, rows = jnp.log(r), np.arange(r.size - _ORDER)
    envelope = jax.lax.cummax(jnp.where(used, jnp.abs(V), 0.0), reverse=True) + 1e-30
    falling = jnp.where(r >= _SOFT_CORE, jnp.log(envelope) + _POWERS[:, None] * x, 1e3)
    bound = jax.lax.cummin(falling, axis=1) - _POWERS[:, None] * x
    sizes = jnp.exp(jnp.minimum(jnp.log(envelope), bound))

    stencil, counted = rows[:, None] + np.arange(_ORDER + 1), used[_ORDER:]
    weights = jnp.where(counted[:, None], _differences(x[stencil]), 0.0)
    matrix = jnp.zeros((r.size, rows.size)).at[stencil, rows[:, None]].set(weights)
    rough = V @ matrix
    near = jnp.exp(jnp.log(sizes)[:, stencil].mean(axis=-1))
    steep = near[0] * r[stencil].mean(axis=-1) ** _ORDER
    local = _features(envelope[rows], depth_of(V), counted.sum())
    curve = jnp.vstack([_USUAL[:, None] * near, steep, local]) ** 2 / (x[_ORDER:] - x[:-_ORDER])
    far = (r / jnp.max(jnp.where(used, r, 0.0))) ** 4
    noise = (_GUESSES[:, None] * jnp.stack([jnp.ones_like(r), sizes[-1], far])) ** 2

    # A row for each part. Its variances are those of the differences and then of the points.
    parts = jax.scipy.linalg.block_diag(curve, noise)
    least = jnp.concatenate([1e-6 * curve[0], (1e-14 * sizes[-1]) ** 2])
    spread = jnp.concatenate([jnp.diag(1.0 * counted), matrix])
    idle = jnp.concatenate([jnp.diag(1.0 * ~counted), 0 * matrix])

    def with_noise(variances: Array) -> tuple[Array, Array, Array]:
        # The covariance itself would be too ill-conditioned to factorise.
        q, upper = jnp.linalg.qr(jnp.sqrt(variances)[:, None] * spread + idle)
        white = jax.scipy.linalg.solve_triangular(upper, rough, trans="T")
        return q @ white, (q**2) @ (1.0 * counted), jnp.log(jnp.abs(jnp.diag(upper))).sum()

    def without(variances: Array) -> tuple[Array, Array, Array]:
        return rough / jnp.sqrt(variances), 1.0 * counted, counted @ jnp.log(variances) / 2

    variances, errors, likelihood = _most_likely(with_noise, parts, least)
    evidence = likelihood - _most_likely(without, curve, least[: rows.size])[2]
    deviation = jnp.where(used, jnp.sqrt(variances[rows.size :]), 0.0)
    correction = deviation * errors[rows.size :]

    # Close points turn noise into slopes, and the last ones hand it on to the tail.
    steps = jnp.diff(x, prepend=2 * x[0] - x[1])
    from_end = jnp.clip(used.sum() - 1 - np.arange(r.size), 0, 3)
    borne = sizes[-1] * jnp.minimum(steps / _SPACING, 1.0) ** 2 * 2.0**from_end
    share = _onset(evidence, *_EVIDENCE) * _onset(jnp.max(jnp.abs(correction) / borne), *_HARM)
    return Smoothed(V - share * correction, share * deviation)


def depth_of(V: Array) -> Array:
    """The scale against which an energy is small: the well's depth, or the least that counts."""
    return jnp.maximum(-jnp.min(V), _LEAST_DEPTH)


def _features(envelope: Array, depth: Array, count: Array) -> Float[Array, "stretch row"]:
    """Room for a barrier or a second well in each stretch of the table, where V is not small."""
    place = np.arange(envelope.size) * (_STRETCHES - 1) / jnp.maximum(count - 1, _STRETCHES - 1)
    share = jnp.maximum(1 - (place - np.arange(_STRETCHES)[:, None]) ** 2, 0.0)
    large = _onset(envelope / depth, *_LARGE)
    return _USUAL[0] * share * large * envelope


def _differences(x: Float[Array, "row point"]) -> Float[Array, "row point"]:
    """The weights of V in u^4 d^4(r^6 V)/du^4 / r^6, where u = 1/r^2 and x = ln r."""
    x = x - x.mean(axis=1, keepdims=True)
    u = jnp.exp(-2 * x)
    gaps = u[:, :, None] - u[:, None, :] + np.eye(_ORDER + 1)
    return 24 * jnp.exp(6 * x) / gaps.prod(axis=-1)


def _most_likely(
    solve: Callable[[Array], tuple[Array, Array, Array]], parts: Array, least: Array
) -> tuple[Array, Array, Array]:
    """The variances, the errors in units of their roots, and ln(likelihood).

    ``solve`` gives those errors, the share of each that the table fixes, and half of ln(det).
    The curve's terms have a prior against sizes far above the usual.
    """
    prior = np.arange(len(parts)) < len(_POWERS) + 1 + _STRETCHES

    def improve(scales: Array, _: None) -> tuple[Array, tuple[Array, Array, Array]]:
        variances = scales @ parts + least
        errors, fixed, log_root = solve(variances)
        shares = scales[:, None] * parts / variances
        expected = shares @ fixed + 2 * prior * scales / (1 + scales)
        likelihood = -errors @ errors / 2 - log_root - prior @ jnp.log1p(scales)
        better = scales * (shares @ errors**2 + 1e-40) / (expected + 1e-40)
        return better + 1e-24, (variances, errors, likelihood)

    steps = control.scan(improve, jnp.ones(len(parts)), length=_ITERATIONS)[1]
    return steps[0][-1], steps[1][-1], steps[2][-1]


def _onset(value: Array, low: float, high: float) -> Array:
    """From 0 below ``low`` to 1 above ``high``, with two continuous derivatives."""
    t = jnp.clip((value - low) / (high - low), 0.0, 1.0)
    return t**3 * (10 - 15 * t + 6 * t**2)
