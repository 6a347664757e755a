"""Each kind of site pair as a cubic table, so that its cost does not depend on its formula."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from kinjax.core.numerics.kernels import apart
from kinjax.interactions.sites.base import PairSum, SitePotential, beside

#: The intervals are equal in 1/(r + _SHIFT), which spans all distances and makes 1/r nearly cubic.
_INTERVALS, _SHIFT = 512, 4.0
_SCALE = _INTERVALS * _SHIFT

_INSIDE: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


class Table(PairSum):
    """Hermite's cubics through the energy and its slope."""

    coefficients: tuple[Float[Array, " interval"], ...]  #: of the powers 0 to 3, kind after kind
    starts: Int[Array, "i j"]  #: the first interval of each pair of sites

    def _located(self, square: Array) -> tuple[Array, Array]:
        """The place in the table, and twice its derivative in the square."""
        r = jnp.sqrt(square)
        inverse = 1 / (r * (r + _SHIFT))
        x = _SCALE * r * inverse
        return x, -x * inverse

    def _cubic(self, x: Array) -> tuple[Array, ...]:
        whole = jnp.clip(x.astype(jnp.int32), 0, _INTERVALS - 1)
        index = beside(self.starts, x) + whole
        return x - whole, *(row.at[index].get(**_INSIDE) for row in self.coefficients)

    def terms(self, square: Array) -> Array:
        def value(self: Table, x: Array) -> Array:
            t, a, b, c, d = self._cubic(x)
            return a + t * (b + t * (c + t * d))

        return apart(value, self, apart(lambda square: self._located(square)[0], square))

    def term_slopes(self, square: Array) -> Array:
        def slope(self: Table, x: Array, factor: Array) -> Array:
            t, _, b, c, d = self._cubic(x)
            return (b + t * (2 * c + 3 * t * d)) * factor

        return apart(slope, self, *apart(self._located, square))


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
