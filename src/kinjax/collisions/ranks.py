"""The brackets of many tensor ranks at once.

In the sums of `burnett`, the powers of the masses split into one that belongs to the relative
element and one that belongs to the bracket. What is left is one matrix for all pairs, which couples
a bracket [p, q] only to elements (l, n, n') with n' - n = q - p. So each diagonal of every rank
comes from one matrix product, which compiles and runs far faster than a sum for each rank.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from kinjax.collisions.brackets import Brackets
from kinjax.collisions.burnett import expansion, relative_elements
from kinjax.collisions.operator import Collisions
from kinjax.core.constants import ANGSTROM, BOLTZMANN


class _Diagonals(NamedTuple):
    factor: Float[np.ndarray, "diagonal rank p column"]
    element: Int[np.ndarray, "diagonal column"]


@functools.cache
def _diagonals(ranks: range, terms: int, reach: int) -> _Diagonals:
    sums = np.zeros((len(ranks), terms, terms, len(relative_elements(reach))))
    p, q, _ = np.ogrid[:terms, :terms, :1]
    for of_rank, rank in zip(sums, ranks, strict=True):
        parts = expansion(rank, terms, reach)
        np.add.at(of_rank, (p, q, parts.element), parts.factor)
    diagonals = [np.diagonal(sums, d, 1, 2).swapaxes(1, 2) for d in range(terms)]
    used = [np.flatnonzero(diagonal.any(axis=(0, 1))) for diagonal in diagonals]
    element = np.zeros((terms, max(map(len, used))), int)
    factor = np.zeros((terms, len(ranks), terms, element.shape[1]))
    for d, columns in enumerate(used):
        element[d, : columns.size] = columns
        factor[d, :, : terms - d, : columns.size] = diagonals[d][..., columns]
    return _Diagonals(factor, element)


def brackets_of_ranks(collisions: Collisions, T: Array, ranks: range, terms: int) -> Brackets:
    """`Collisions.brackets` of each of these ranks, stacked along a new first axis."""
    spheres = collisions.spheres
    assert spheres is not None and spheres.alone
    factor, element = _diagonals(ranks, terms, spheres.reach)
    l, n, m = np.array(relative_elements(spheres.reach)).T[:, element]
    first, second = collisions.masses[:, None, None], collisions.masses[:, None]
    M1, M2 = first / (first + second), second / (first + second)
    # Each element has at most as many powers of the masses as the brackets that it enters.
    powers = np.arange(max(ranks) + 2.0 * terms)
    own, cross = (
        part[spheres.pair_index][:, :, element] for part in spheres.table.own_and_cross(T)
    )
    scaled = jnp.stack([own * ((M2 / M1) ** powers)[:, :, n + m + l], cross * (-1.0) ** l])
    sums = jnp.einsum("drpc,aijdc->aijdrp", factor, scaled)

    rank, p, q = np.ix_(np.array(ranks), np.arange(terms), np.arange(terms))
    rate = ANGSTROM**2 * jnp.sqrt(2 * BOLTZMANN * T / (first * M2))
    own, cross = (sums * rate[..., None, None])[..., abs(p - q), rank - ranks[0], np.minimum(p, q)]
    own = own * (M1**powers)[:, :, rank + p + q]
    cross = cross * (M1 ** (powers / 2))[:, :, rank + 2 * q]
    cross = cross * (M2 ** (powers / 2))[:, :, rank + 2 * p]
    return Brackets(jnp.moveaxis(own, 2, 0), jnp.moveaxis(cross, 2, 0))
