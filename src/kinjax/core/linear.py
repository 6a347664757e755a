"""The one linear solve of every theory."""

import jax
import jax.numpy as jnp
import jax.scipy.linalg
import numpy as np
from jax import Array
from jaxtyping import Inexact

#: Up to this size an unrolled elimination, which XLA fuses across a batch, beats LAPACK.
_UNROLLED = 8


def solve(matrix: Inexact[Array, "n n"], right: Inexact[Array, "n ..."]) -> Inexact[Array, "n ..."]:
    """Solve for one right-hand side or a column of each, with implicit derivatives.

    Small systems are not pivoted. That is stable where scaling the rows would make the matrix
    positive definite, as it does for every collision matrix.
    """
    if matrix.shape[0] > _UNROLLED:
        return jnp.linalg.solve(matrix, right)
    columns = right.reshape(right.shape[0], -1).astype(jnp.result_type(matrix, right))
    frozen = jax.lax.stop_gradient(matrix)
    solution = jax.lax.custom_linear_solve(
        lambda vectors: product(matrix, vectors),
        columns,
        lambda _, vectors: _eliminate(frozen, vectors),
        lambda _, vectors: _eliminate(frozen.T, vectors),
    )
    return solution.reshape(right.shape)


def product(left: Inexact[Array, "i k"], right: Inexact[Array, "k j"]) -> Inexact[Array, "i j"]:
    """A matrix product that fuses across a batch when it is small."""
    if left.shape[1] > _UNROLLED:
        return left @ right
    return jnp.sum(left[:, :, None] * right[None], axis=1)


def _eliminate(matrix: Array, right: Array) -> Array:
    """Gauss-Jordan elimination, one rank-one update per row."""
    size = matrix.shape[0]
    for k in range(size):
        pivot = 1 / matrix[k, 0]
        is_row = (np.arange(size) == k)[:, None]
        keep, factor = np.where(is_row, 0.0, 1.0), jnp.where(is_row, -1, matrix[:, :1]) * pivot
        right = keep * right - factor * right[k]
        matrix = keep * matrix[:, 1:] - factor * matrix[k, 1:]
    return right
