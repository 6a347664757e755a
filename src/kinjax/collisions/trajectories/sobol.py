"""Scrambled Sobol points, from which trajectories start."""

import functools

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, UInt32

from kinjax.gas.sampling import SETS

_BITS = 32

#: For Sobol's dimensions after the first: the inner coefficients of the primitive polynomial, and
#: the initial direction numbers (Joe and Kuo, 2008).
_POLYNOMIALS = (
    (0, (1,)), (1, (1, 3)), (1, (1, 3, 1)), (2, (1, 1, 1)), (1, (1, 1, 3, 3)), (4, (1, 3, 5, 13)),
    (2, (1, 1, 5, 5, 17)), (4, (1, 1, 5, 5, 5)), (7, (1, 1, 7, 11, 19)), (11, (1, 1, 5, 1, 1)),
    (13, (1, 1, 1, 3, 11)), (14, (1, 3, 5, 5, 31)),
)  # fmt: skip


@functools.cache
def directions() -> UInt32[np.ndarray, "dimension bit"]:
    """Sobol's direction numbers."""
    rows = [[1] * _BITS]
    for inner, first in _POLYNOMIALS:
        row, degree = list(first), len(first)
        while len(row) < _BITS:
            new = row[-degree] ^ (row[-degree] << degree)
            for k in range(1, degree):
                new ^= ((inner >> (degree - 1 - k)) & 1) * (row[-k] << k)
            row.append(new)
        rows.append(row)
    return (np.array(rows) << np.arange(_BITS)[::-1]).astype(np.uint32)


def scrambles(seed: int, dimensions: int) -> UInt32[np.ndarray, "set dimension bit+1"]:
    """Each set's direction numbers under a random linear scramble, and last its digital shift."""
    random, places = np.random.default_rng(seed), np.arange(_BITS)[::-1]
    digits = (directions()[:dimensions, None, :] >> places[:, None]) & 1
    mixing = np.tril(random.integers(0, 2, (SETS, len(digits), _BITS, _BITS)), -1)
    mixed = (mixing + np.eye(_BITS, dtype=int)) @ digits % 2
    shift = random.integers(0, 2**_BITS, (SETS, len(digits), 1))
    return np.concatenate([np.sum(mixed << places[:, None], axis=2), shift], 2).astype(np.uint32)


def sobol(scramble: UInt32[Array, "dimension bit+1"], index: Array) -> Float[Array, "dimension n"]:
    """The points with these numbers, strictly inside the unit cube."""
    index, digits = index.astype(jnp.uint32), scramble[:, -1:]
    for bit in range(_BITS):
        digits ^= ((index >> bit) & 1) * scramble[:, bit, None]
    return (digits + 0.5) / 2**_BITS
