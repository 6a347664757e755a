"""Each kind of site pair as a cubic table, so that its cost does not depend on its formula."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from kinjax.interactions.sites.base import PairSum, SitePotential, beside

#: The intervals are equal in 1/(r + _SHIFT), which spans all distances and makes 1/r nearly cubic.
_INTERVALS, _SHIFT = 512, 4.0
_SCALE = _INTERVALS * _SHIFT


class Table(PairSum):
    """Hermite's cubics through the energy and its slope."""

    coefficients: tuple[Float[Array, " interval"], ...]  #: of the powers 0 to 3, kind after kind
    starts: Int[Array, "i j"]  #: the first interval of each pair of sites

    def _located(self, square: Array) -> tuple[Array, Array, Array, list[Array]]:
        r = jnp.sqrt(square)
        x = _SCALE / (r + _SHIFT)
        whole = jnp.clip(x.astype(jnp.int32), 0, _INTERVALS - 1)
        index = beside(self.starts, square) + whole
        take = {"mode": "promise_in_bounds", "wrap_negative_indices": False}
        return r, x, x - whole, [row.at[index].get(**take) for row in self.coefficients]  # type: ignore[arg-type]

    def terms(self, square: Array) -> Array:
        _, _, t, (a, b, c, d) = self._located(square)
        return a + t * (b + t * (c + t * d))

    def term_slopes(self, square: Array) -> Array:
        r, x, t, (_, b, c, d) = self._located(square)
        return (b + t * (2 * c + 3 * t * d)) * (x * x * (-1 / _SCALE)) / r


def table_of(
    sites: SitePotential,
    energy: Callable[[Array], Float[Array, "type type r"]],
    types: tuple[tuple[int, ...], tuple[int, ...]],
) -> Table:
    """Of an energy for each two types, and the ``types`` of each molecule's sites."""
    x = np.clip(np.arange(_INTERVALS + 1.0), 1e-9, _INTERVALS - 0.5)
    value, slope = jax.jvp(lambda x: energy(_SCALE / x - _SHIFT), (x,), (np.ones_like(x),))
    rise, left, right = jnp.diff(value), slope[..., :-1], slope[..., 1:]
    cubics = value[..., :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise
    starts = _INTERVALS * np.add.outer(np.multiply(types[0], value.shape[1]), types[1])
    rows = tuple(part.ravel() for part in cubics)
    return Table(sites.first, sites.second, rows, jnp.asarray(starts, jnp.int32))
