"""Smooth functions of ln T as Chebyshev series, which a batch reads without any look-up."""

import functools
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Float, PyTree
from numpy.polynomial import chebyshev

from kinjax.core import control
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, Scalar
from kinjax.core.numerics.kernels import stage

#: Thermal averages are analytic in the strip |Im ln T| < pi/2. So this many terms hold to about
#: 1e-8 over these widths in ln T, and the last over all that any potential supports.
_TERMS, _WIDTHS = (14, 28, 60), (2.1, 4.8)
MOST_TERMS = _TERMS[-1]

#: The shortest series is rewritten in powers, which costs it no accuracy and halves its work.
_TO_POWERS = np.array(
    [
        np.pad(chebyshev.cheb2poly(row), (0, _TERMS[0] - 1 - k))
        for k, row in enumerate(np.eye(_TERMS[0]))
    ]
)


def nodes(low: Scalar, high: Scalar, count: int) -> tuple[Any, np.ndarray]:
    """The temperatures to sample, and the matrix that turns the samples into coefficients."""
    z = chebyshev.chebpts1(count)
    return low * (high / low) ** ((z + 1) / 2), np.linalg.inv(chebyshev.chebvander(z, count - 1))


def position(T: Real, low: Real, high: Real) -> Array:
    """The series' variable, from -1 to 1; NaN outside the range."""
    z = 2 / jnp.log(high / low) * jnp.log(T / low) - 1
    return z * jnp.where((low <= T) & (high >= T), 1.0, jnp.nan)


def polynomials(z: Array, count: int) -> Float[Array, "term ..."]:
    """Chebyshev's, by doubling: T_(n + k) = 2 T_n T_k - T_(n - k) keeps the program short."""
    terms = jnp.stack([jnp.ones_like(z), z])
    while len(terms) < count:
        terms = jnp.concatenate([terms, 2 * terms[-1] * terms[1:] - terms[-2::-1]])
    return terms[:count]


def lengths_for(span: Array | np.ndarray) -> tuple[int, ...]:
    """The numbers of terms that a series within these temperatures may need: one, if concrete."""
    if not is_concrete(span):
        return _TERMS
    return (_TERMS[np.searchsorted(_WIDTHS, np.ptp(np.log(span)))],)


def _in_two_chains(powers: Float[Array, "... term"], z: Float[Array, " state"]) -> Array:
    # The even and the odd powers make two chains that the processor overlaps.
    columns = [powers[..., k, None] for k in range(powers.shape[-1])]
    even, odd = (
        functools.reduce(lambda total, c: total * (z * z) + c, columns[start::2][::-1])
        for start in (0, 1)
    )
    return even + z * odd


@jax.custom_jvp
def _horner(powers: list[Float[Array, "... term"]], z: Float[Array, " state"]) -> list[Array]:
    return [_in_two_chains(one, z) for one in powers]


@functools.partial(_horner.defjvp, symbolic_zeros=True)
def _horner_jvp(primals: Any, tangents: Any) -> tuple[list[Array], list[Array]]:
    # One matrix product serves all coefficients, where the recurrence would need a sum for each.
    (powers, z), (d_powers, dz), count = primals, tangents, _TERMS[0]
    values = _horner(powers, z)
    changes = [jnp.zeros_like(value) for value in values]
    if moved := [i for i, one in enumerate(d_powers) if not isinstance(one, SymbolicZero)]:
        products = jnp.stack([d_powers[i] for i in moved]) @ jnp.stack([z**k for k in range(count)])
        for i, product in zip(moved, jnp.unstack(products), strict=True):
            changes[i] = product
    if not isinstance(dz, SymbolicZero):
        degrees = np.arange(count, dtype=z.dtype)
        slopes = _horner([jnp.roll(one * degrees, -1, axis=-1) for one in powers], z)
        changes = [change + slope * dz for change, slope in zip(changes, slopes, strict=True)]
    return values, changes


def _summed(coefficients: PyTree[Float[Array, "... term"]], z: Array) -> Any:
    leaves, structure = jax.tree.flatten(coefficients)
    if leaves[0].shape[-1] == _TERMS[0]:
        return jax.tree.unflatten(structure, _horner(leaves, z))
    terms = polynomials(z, leaves[0].shape[-1])
    return jax.tree.map(lambda leaf: leaf @ terms, coefficients)


class Series(eqx.Module):
    """A pytree of arrays of one shape as a function of T, between ``low`` and ``high``."""

    #: The coefficients for each of `lengths_for`, on the last axis. The fewest are those of powers.
    lengths: tuple[PyTree[Float[Array, "... term"]], ...]
    low: Float[Array, ""]
    high: Float[Array, ""]

    def __init__(
        self, function: Callable[[Array], Any], low: Array, high: Array, lengths: tuple[int, ...]
    ) -> None:
        self.low, self.high = jax.lax.stop_gradient((low, high))
        T, projection = nodes(self.low, self.high, MOST_TERMS)
        values = jax.vmap(function, out_axes=-1)(T)
        maps = [projection[:n].T @ (_TO_POWERS if n == _TERMS[0] else np.eye(n)) for n in lengths]
        self.lengths = tuple(jax.tree.map(lambda v, m=m: v @ m, values) for m in maps)

    def position(self, T: Float[Array, " state"]) -> Array:
        """The argument of a call, which series of one range share."""
        return stage(position, T, self.low, self.high)

    def __call__(self, z: Float[Array, " state"]) -> PyTree[Float[Array, "... state"]]:
        """The values; NaN outside the range."""
        if len(self.lengths) == 1:
            return stage(_summed, self.lengths[0], z)
        length = jnp.sum(jnp.log(self.high / self.low) > np.array(_WIDTHS))
        # Each sum would otherwise fill with zeros what the others keep for a reverse pass.
        summed = jax.checkpoint(_summed, prevent_cse=False)
        sums = [functools.partial(summed, coefficients) for coefficients in self.lengths]
        # A barrier keeps the branches, whose results are then stored as those of a `stage` are.
        return control.switch(jax.lax.optimization_barrier(length), sums, z)
