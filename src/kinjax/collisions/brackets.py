"""The linearised collision operator of a mixture, assembled from its pairs and solved."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Inexact

from kinjax.core.numerics.linear import product, solve

#: A usual rate coefficient, in m^3/s.
_ANY_RATE = 1e-16


def _is_a_run(places: Sequence[int]) -> bool:
    return list(places) == list(range(places[0], places[-1] + 1))


def placed(block: Float[Array, "i j k k"], places: Sequence[int], size: int) -> Array:
    """The brackets of some functions among ``size``, with zeros for the others."""
    if _is_a_run(places):
        return jnp.pad(block, [(0, 0)] * 2 + [(places[0], size - 1 - places[-1])] * 2)
    index = np.full(size, len(places))
    index[list(places)] = np.arange(len(places))
    return jnp.pad(block, [(0, 0)] * 2 + [(0, 1)] * 2)[..., index, :][..., index]


class Brackets(NamedTuple):
    """Pair brackets between orthonormal trial functions, as rate coefficients in m^3/s.

    With f_i = f_i0 (1 + sum_q a[i, q] psi_q), collisions change a[i, p] at the rate
    -sum_jq n_j (own[i, j, p, q] a[i, q] + cross[i, j, p, q] a[j, q]), where j includes i.
    """

    own: Float[Array, "i j p q"]
    cross: Float[Array, "i j p q"]

    def block(self, rows: slice, columns: slice) -> "Brackets":
        """The brackets between some of the trial functions."""
        return Brackets(self.own[:, :, rows, columns], self.cross[:, :, rows, columns])

    def between(self, places: Sequence[int]) -> "Brackets":
        """The brackets between the functions at these places, of any leading shape."""
        if _is_a_run(places):
            run = slice(places[0], places[-1] + 1)
            return Brackets(*(part[..., run, run] for part in self))
        return Brackets(*(part[..., np.array(places), :][..., np.array(places)] for part in self))

    def regular(self, precession: Inexact[Array, "i p q"] | None = None) -> "Brackets":
        """Ready to solve, with a field's term over the number density.

        A function that is `lacking` is given a rate, so that it solves to zero.
        """
        own = self.own + _ANY_RATE * self.lacking()[:, None, :, None] * np.eye(self.own.shape[-1])
        # The sum over partners weights this by mole fractions that add up to 1.
        return Brackets(own if precession is None else own + precession[:, None], self.cross)

    def lacking(self) -> Bool[Array, "i p"]:
        """The functions that a species does not have, or that none of its collisions changes."""
        return jnp.all(jnp.diagonal(self.own, axis1=2, axis2=3) == 0, axis=1)

    def diagonal(self, x: Array) -> Float[Array, "i p q"]:
        """The operator on a labelled molecule of each species, over the number density."""
        return jnp.sum(x[:, None, None] * self.own, axis=1)

    def matrix(self, x: Array) -> Float[Array, "ip jq"]:
        """The operator over the number density.

        It is the symmetric matrix with row i divided by x_i, so that it stays regular when a
        species is absent.
        """
        count, _, rows, columns = self.own.shape
        same = np.eye(count, dtype=bool)[:, :, None, None]
        blocks = x[:, None, None] * self.cross + jnp.where(same, self.diagonal(x)[:, None], 0.0)
        return blocks.transpose(0, 2, 1, 3).reshape(count * rows, count * columns)

    def solve(self, x: Array, source: Float[Array, "i p ..."]) -> Float[Array, "i p ..."]:
        """The amplitudes a for which ``matrix(x)`` a is ``source``."""
        flat = source.reshape(source.shape[0] * source.shape[1], *source.shape[2:])
        return solve(self.matrix(x), flat).reshape(source.shape)

    def exchange(self, amplitudes: Float[Array, "i q"]) -> Float[Array, "i j p"]:
        """What collisions with species j take from a[i, p], per molecule of j."""
        return jnp.sum(
            self.own * amplitudes[:, None, None, :] + self.cross * amplitudes[None, :, None, :], -1
        )


class Elimination(NamedTuple):
    """What remains of the operator when all but each species' first trial function is solved for.

    For tensor rank 1 the first function carries momentum, and for rank 0 energy.
    """

    #: The effective cross bracket of the first functions: symmetric, negative, and finite for
    #: absent species. [i, i] couples a species to a labelled copy of itself.
    coupling: Float[Array, "i j"]
    #: The higher amplitudes that each source drives while all first amplitudes are zero.
    response: Float[Array, "i p source"]


def eliminate(
    brackets: Brackets,
    x: Array,
    sources: Float[Array, "i p source"] | None = None,
    parity: np.ndarray | None = None,
) -> Elimination:
    """Take the Schur complement on the first trial functions, dividing by no mole fraction.

    ``sources`` are right-hand sides for the higher functions, solved with the same factorisation.
    Where some functions are odd in the angular momentum, ``parity`` is -1 for those and 1 for the
    rest: the operator is then symmetric only up to these signs. It may be complex.
    """
    count, _, terms, _ = brackets.own.shape
    if sources is None:
        sources = jnp.zeros((count, terms - 1, 0))
    if terms == 1:
        return Elimination(brackets.cross[:, :, 0, 0], sources)
    # Dress each first function with the higher ones that a lone labelled molecule would take on.
    # The own brackets then couple nothing to it, and every remaining term carries its x_i x_j.
    lone = brackets.diagonal(x)
    higher = jax.vmap(solve)(lone[:, 1:, 1:], lone[:, 1:, 0])
    dressed = jnp.concatenate([jnp.ones((count, 1)), -higher], axis=1)
    felt = jnp.sum(brackets.cross * dressed[None, :, None, :], axis=-1)
    drive = felt[:, :, 1:].transpose(0, 2, 1)
    solved = brackets.block(slice(1, None), slice(1, None)).solve(
        x, jnp.concatenate([drive, sources], axis=-1)
    )
    signs = np.ones(terms) if parity is None else parity
    weighted = (x[:, None, None] * signs[1:, None] * drive).reshape(-1, count)
    coupling = jnp.sum((signs * dressed)[:, None, :] * felt, axis=-1) - product(
        weighted.T, solved[:, :, :count].reshape(-1, count)
    )
    return Elimination((coupling + coupling.T) / 2, solved[:, :, count:])
