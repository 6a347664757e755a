"""Smooth functions of ln T as Chebyshev series, which a batch reads without any look-up."""

import functools
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Float

#: Thermal averages are analytic in the strip |Im ln T| < pi/2. So this many terms hold to about
#: 1e-8 over these widths in ln T, and the last over all that any potential supports.
_TERMS, _WIDTHS = (14, 28, 60), (2.1, 4.8)
_NODES = np.cos(np.pi * (np.arange(_TERMS[-1]) + 0.5) / _TERMS[-1])
_PROJECTION = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _TERMS[-1] - 1)).T


@jax.custom_jvp
def _clenshaw(
    coefficients: Float[Array, "entry term"], z: Float[Array, " state"]
) -> Float[Array, "entry state"]:
    later = last = jnp.zeros(())
    for k in range(coefficients.shape[1] - 1, 0, -1):
        later, last = last, 2 * z * last + (coefficients[:, k, None] - later)
    return z * last + (coefficients[:, :1] - later)


@functools.partial(_clenshaw.defjvp, symbolic_zeros=True)
def _clenshaw_jvp(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    # One matrix product serves all coefficients, where the recurrence would need a sum for each.
    (coefficients, z), (d_coefficients, dz) = primals, tangents
    terms, value = coefficients.shape[1], _clenshaw(*primals)
    change = jnp.zeros_like(value)
    if not isinstance(d_coefficients, SymbolicZero):
        change += d_coefficients @ _clenshaw(jnp.eye(terms), z)
    if not isinstance(dz, SymbolicZero):
        slopes = coefficients @ np.polynomial.chebyshev.chebder(np.eye(terms), axis=1)
        change += _clenshaw(slopes, z) * dz
    return value, change


class Series(eqx.Module):
    """A vector of functions of T, between ``low`` and ``high``."""

    coefficients: Float[Array, "entry term"]
    low: Float[Array, ""]
    high: Float[Array, ""]

    def __init__(self, function: Callable[[Array], Array], low: Array, high: Array) -> None:
        self.low, self.high = jax.lax.stop_gradient((low, high))
        values = jax.vmap(function)(self.low * (self.high / self.low) ** ((_NODES + 1) / 2))
        self.coefficients = values.T @ _PROJECTION

    def __call__(self, T: Float[Array, " state"]) -> Float[Array, "entry state"]:
        """The values; NaN outside the range."""
        width = jnp.log(self.high / self.low)
        z = 2 / width * jnp.log(T / self.low) - 1
        z *= jnp.where((self.low <= T) & (self.high >= T), 1.0, jnp.nan)
        truncated = [lambda c, z, terms=terms: _clenshaw(c[:, :terms], z) for terms in _TERMS]
        return jax.lax.switch(jnp.sum(width > np.array(_WIDTHS)), truncated, self.coefficients, z)
