"""Arrays that depend on temperature, made once and read at any T."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from kinjax.core.model import Real
from kinjax.core.modules import Inner
from kinjax.core.states import nan_unless

V = TypeVar("V")
R = TypeVar("R")

Span = tuple[float, float]


def _angles(span: Span) -> Float[np.ndarray, " node"]:
    """Thermal averages are analytic in ln T, and this many nodes give them to about 1e-9."""
    count = 8 + math.ceil(7 * math.log(span[1] / span[0]))
    return math.pi * (np.arange(count) + 0.5) / count


def _frame(span: Span) -> tuple[float, float]:
    """The middle and the half width in ln T, with a margin."""
    return math.log(span[0] * span[1]) / 2, math.log(span[1] / span[0]) / 2 + 0.01


def temperatures(span: Span) -> Float[np.ndarray, " node"]:
    """The Chebyshev nodes at which a `Thermal` holds its values."""
    middle, half = _frame(span)
    return np.exp(middle + half * np.cos(_angles(span)))


class Thermal(Inner, Generic[V]):
    """A pytree at the `temperatures` of ``span``, on a first axis; without a span, a constant."""

    values: V
    span: Span | None = eqx.field(static=True, default=None)

    def at(self, T: Real) -> V:
        """The pytree at one temperature. It is NaN outside the span."""
        if self.span is None:
            return self.values
        (middle, half), angles = _frame(self.span), _angles(self.span)
        degrees = np.arange(len(angles))
        series = np.cos(np.outer(degrees, angles)) * np.where(degrees, 2, 1)[:, None] / len(angles)
        weights = jnp.cos(degrees * jnp.arccos((jnp.log(T) - middle) / half)) @ series
        weights = nan_unless((self.span[0] <= T) & (self.span[1] >= T), weights)
        return jax.tree.map(lambda leaf: jnp.tensordot(weights, leaf, 1), self.values)

    def map(self, function: Callable[..., R], *others: "Thermal[Any]") -> "Thermal[R]":
        """``function(T, values, *the others' values)`` at every temperature; T is None if none."""
        values = [one.values for one in (self, *others)]
        if self.span is None:
            return Thermal(function(None, *values))
        return Thermal(jax.vmap(function)(temperatures(self.span), *values), self.span)
