"""The one linear solve of every theory."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import sequential_vmap
from jaxtyping import Inexact

from kinjax.core import control

#: Up to these sizes an unrolled elimination, and then one in a loop, beats LAPACK across a batch.
_UNROLLED, _LOOPED = 8, 20


def solve(
    matrix: Inexact[Array, "n n"], right: Inexact[Array, "n ..."], *, pivot: bool = False
) -> Inexact[Array, "n ..."]:
    """Solve for one right-hand side or a column of each, with implicit derivatives.

    Small systems are not pivoted unless ``pivot`` is set. That is stable where scaling the rows
    would make the matrix positive definite, as it does for every collision matrix.
    """
    kind, size = jnp.result_type(matrix, right), matrix.shape[0]
    matrix, columns = control.alike(matrix, right.reshape(size, -1).astype(kind))
    frozen = jax.lax.stop_gradient(matrix).astype(kind)
    if pivot or size > _LOOPED:
        direct, transposed = _factorised(frozen)
    else:
        eliminate = _unrolled if size <= _UNROLLED else _looped
        direct, transposed = (functools.partial(eliminate, part) for part in (frozen, frozen.T))
    solution = jax.lax.custom_linear_solve(
        lambda vectors: product(matrix, vectors),
        columns,
        lambda _, vectors: direct(vectors),
        lambda _, vectors: transposed(vectors),
    )
    return solution.reshape(right.shape)


def product(left: Inexact[Array, "i k"], right: Inexact[Array, "k j"]) -> Inexact[Array, "i j"]:
    """A matrix product that fuses across a batch when it is small."""
    if left.shape[1] > _UNROLLED:
        return left @ right
    return jnp.sum(left[:, :, None] * right[None], axis=1)


@jax.jit
def _unrolled(matrix: Array, right: Array) -> Array:
    """Gauss-Jordan elimination, one rank-one update per row."""
    size = matrix.shape[0]
    for k in range(size):
        pivot = 1 / matrix[k, 0]
        is_row = (np.arange(size) == k)[:, None]
        keep, factor = np.where(is_row, 0.0, 1.0), jnp.where(is_row, -1, matrix[:, :1]) * pivot
        right = keep * right - factor * right[k]
        matrix = keep * matrix[:, 1:] - factor * matrix[k, 1:]
    return right


@jax.jit
def _looped(matrix: Array, right: Array) -> Array:
    """The same in a loop, which compiles in constant time."""
    size = matrix.shape[0]

    def update(k: Array, both: Array) -> Array:
        row = both[k] / both[k, k]
        return jnp.where((jnp.arange(size) == k)[:, None], row, both - both[:, k, None] * row)

    return control.fori_loop(0, size, update, jnp.concatenate([matrix, right], axis=1))[:, size:]


def one_at_a_time(function: Callable[..., Any], *arguments: Array) -> Any:
    """Keep a batch away from jaxlib's LAPACK kernels.

    They share a batch out to XLA's thread pool and wait for it, from a thread of that pool. As many
    of them at once as there are cores wait for ever.
    """
    return jax.lax.platform_dependent(*arguments, cpu=sequential_vmap(function), default=function)


def _factorised(matrix: Array) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    """Solvers for a matrix and for its transpose, from one pivoted LU factorisation."""
    lu, pivots = one_at_a_time(lambda matrix: jax.lax.linalg.lu(matrix)[:2], matrix)
    order = jax.lax.linalg.lu_pivots_to_permutation(pivots, len(matrix))

    def substitute(lu: Array, right: Array, transposed: bool) -> Array:
        for lower in (not transposed, transposed):
            right = jax.lax.linalg.triangular_solve(
                lu, right, left_side=True, lower=lower, unit_diagonal=lower, transpose_a=transposed
            )
        return right

    forward, backward = (functools.partial(substitute, transposed=flag) for flag in (False, True))
    return (
        lambda right: one_at_a_time(forward, lu, right[order]),
        lambda right: one_at_a_time(backward, lu, right)[jnp.argsort(order)],
    )
