"""The sums of a pair's sets as one array, without the numbers that symmetry repeats.

Symmetry and the conservation of energy are put back as it is unpacked, so they are exact even if
the array was rounded.
"""

import functools
from typing import Any

import numpy as np
from jaxtyping import Float

from kinjax.collisions.trajectories.moments import Moment, Moments, families
from kinjax.collisions.trajectories.tally import Tally

Packed = Float[np.ndarray, "set energy number"]

_TRANSLATION, _ROTATION = Moment(0, 0, 0, 2, 0), Moment(0, 0, 0, 0, 2)

#: The fields of a `Tally` that have one number for each energy.
_COUNTS = len(Tally._fields) - 1


@functools.lru_cache(64)
def _layout(family: Moments, like: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The flat places of a table that are kept; and for every place, its number and its sign."""
    places = np.arange(4 * len(family) ** 2).reshape(2, len(family), 2, len(family))
    first = np.minimum(places, places.transpose(2, 3, 0, 1))
    if like:
        first = np.minimum(first, first[::-1, :, ::-1])
    kept, numbers = np.unique(first, return_inverse=True)
    odd = np.array([moment.q % 2 for moment in family])
    signs = np.where(odd[:, None, None] > odd, -1.0, 1.0)
    return kept, numbers.reshape(places.shape), signs


def width(moments: Moments, like: bool) -> int:
    """How many numbers a set has at each energy."""
    return _COUNTS + sum(len(_layout(family, like)[0]) for family in families(moments).values())


def packed(sets: Tally, moments: Moments, like: bool) -> Packed:
    """Of two ``like`` molecules only the mean over both orders is kept, as only that is used."""
    parts = [np.stack(sets[1:], axis=-1)]
    for family, table in zip(families(moments).values(), sets.brackets, strict=True):
        kept, _, signs = _layout(family, like)
        table = (table + np.flip(table, (-4, -2))) / 2 if like else table
        parts.append((signs * table).reshape(*table.shape[:-4], -1)[..., kept])
    return np.concatenate(parts, axis=-1)


def _conserving(table: np.ndarray, family: Moments) -> np.ndarray:
    """With the relative motion losing just what the two rotations gain."""
    if _TRANSLATION in family and _ROTATION in family:
        x, y = family.index(_TRANSLATION), family.index(_ROTATION)
        table[..., x, :, :] = -table[..., y, :, :].sum(axis=-3, keepdims=True)
        table[..., x] = -table[..., y].sum(axis=-1, keepdims=True)
    return table


def unpacked(numbers: Packed, moments: Moments, like: bool) -> Tally:
    """The sets again, in float64."""
    counts, rest = np.split(numbers.astype(float), [_COUNTS], axis=-1)
    tables: list[Any] = []
    for family in families(moments).values():
        kept, places, signs = _layout(family, like)
        own, rest = np.split(rest, [len(kept)], axis=-1)
        tables.append(_conserving(signs * own[..., places], family))
    return Tally(tables, *np.moveaxis(counts, -1, 0))
