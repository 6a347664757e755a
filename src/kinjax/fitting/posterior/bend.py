"""Straightening a curved valley, which no constant metric can follow."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from kinjax.core.model import AnyArray

#: The bend may turn at this many places along the valley.
_KNOTS = 12


class Bend(NamedTuple):
    """The shear y = x + c(t) of straight positions x, where t = axis . x runs along the valley.

    c is at right angles to the axis, so t is the same for x and y, and volumes are kept. It is a
    sum of hyperbolas, and so goes straight on beyond the last knot.
    """

    axis: Float[np.ndarray, " unknown"]
    knots: Float[AnyArray, " knot"]
    softness: Float[AnyArray, " knot"]
    amplitudes: Float[AnyArray, "knot unknown"]

    @classmethod
    def none(cls, size: int) -> "Bend":
        return cls(np.zeros(size), np.zeros(_KNOTS), np.ones(_KNOTS), np.zeros((_KNOTS, size)))

    def _from_knots(self, position: AnyArray) -> AnyArray:
        return (position @ self.axis)[..., None] - self.knots

    def _hyperbolas(self, position: AnyArray) -> AnyArray:
        return (self._from_knots(position) ** 2 + self.softness**2) ** 0.5

    def shift(self, position: AnyArray) -> AnyArray:
        """y - x, given either of them."""
        return self._hyperbolas(position) @ self.amplitudes

    def turn(self, position: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """A function's gradient in x less that in y, given either of them."""
        slope = (self._from_knots(position) / self._hyperbolas(position)) @ self.amplitudes
        return np.sum(slope * gradient, axis=-1, keepdims=True) * self.axis


def bend_of(positions: Float[np.ndarray, "draw unknown"]) -> Bend:
    """The bend that these draws show along their longest axis, if it is well beyond chance."""
    (count, size), offsets = positions.shape, positions - positions.mean(axis=0)
    straight = Bend.none(size)
    if size == 1 or count < 5 * (_KNOTS + size):
        return straight
    axes = np.linalg.svd(offsets, full_matrices=False).Vh
    along, across = positions @ axes[0], offsets @ axes[1:].T
    # Halfway between even steps and even shares, so that a long tail has knots too.
    shares = np.linspace(0, 1, _KNOTS + 2)
    ends = (np.quantile(along, shares) + along.min() + shares * np.ptp(along)) / 2
    bend = Bend(axes[0], ends[1:-1], 1.5 * (ends[2:] - ends[:-2]) / 2, straight.amplitudes)
    design = np.column_stack([bend._hyperbolas(positions), along, np.ones(count)])
    solution = np.linalg.lstsq(design, across, rcond=1e-9)[0]
    left = across - design @ solution
    before, after = (np.linalg.slogdet(one.T @ one).logabsdet for one in (across, left))
    if not (np.isfinite(after) and before - after > 0.1 + 4 * _KNOTS * (size - 1) / count):
        return straight
    return bend._replace(amplitudes=solution[:_KNOTS] @ axes[1:])
