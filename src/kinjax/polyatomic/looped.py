"""Brackets whose large systems are solved one state after another.

jaxlib's batched LAPACK waits for its own thread pool, so it hangs when as many calls run at once
as there are cores. The polyatomic solver has up to four independent systems for each state.
"""

import jax
from jax import Array
from jaxtyping import Inexact

from kinjax.brackets import Brackets
from kinjax.core.linear import _UNROLLED, solve

_one_at_a_time = jax.custom_batching.sequential_vmap(solve)


class Looped(Brackets):
    """`Brackets`, with the same results and derivatives."""

    def block(self, rows: slice, columns: slice) -> "Looped":
        return Looped(*super().block(rows, columns))

    def solve(self, x: Array, source: Inexact[Array, "i p ..."]) -> Inexact[Array, "i p ..."]:
        if source.shape[0] * source.shape[1] <= _UNROLLED:
            return super().solve(x, source)
        matrix = self.matrix(x)
        fixed = jax.lax.stop_gradient(matrix)
        return jax.lax.custom_linear_solve(
            lambda vectors: matrix @ vectors,
            source.reshape(len(matrix), -1).astype(matrix.dtype),
            lambda _, vectors: _one_at_a_time(fixed, vectors),
            lambda _, vectors: _one_at_a_time(fixed.T, vectors),
        ).reshape(source.shape)
