"""The heat capacity of a light diatomic molecule, whose rotation is quantised."""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.model import Model, Scalar, parameter
from kinjax.core.ranges import Range
from kinjax.gas.static import plain_number

#: The levels J that are summed over, even and odd.
_LADDERS = np.arange(64.0).reshape(-1, 2).T


class QuantumRotor(Model):
    """Rotational levels, and one Einstein oscillator. All temperatures are in K.

    Collisions cannot turn even levels J into odd ones, so each ladder keeps its share of the
    molecules: ``odd_share`` is 0.75 in normal hydrogen and 0 in para-hydrogen. With x = J (J + 1),
    a level lies at theta_rot x - distortion x^2, continued such that it always rises.

    >>> hydrogen = QuantumRotor(85.35, 0.0657, 5987.0, odd_share=0.75)
    """

    theta_rot: Scalar = parameter(Range(20.0, 200.0, "K"))
    distortion: Scalar = parameter(Range(0.0, 0.2, "K"))
    theta_vib: Scalar = parameter(Range(1.0, 2e4, "K"))
    odd_share: float = eqx.field(static=True, default=0.75)

    def __post_init__(self) -> None:
        share = plain_number("odd_share", self.odd_share, Range(0.0, 1.0))
        object.__setattr__(self, "odd_share", share)


class Ladders(NamedTuple):
    """The levels of each species above the lowest of their ladder, and the ladders' shares."""

    levels: Float[Array, "species 2 level"]
    shares: Float[Array, "species 2"]  #: zero where rotation is classical

    @classmethod
    def of(cls, model: object) -> "Ladders":
        """The row of one species, whatever its model of the heat capacity."""
        if not isinstance(model, QuantumRotor):
            return cls(np.zeros_like(_LADDERS), np.zeros(2))  # type: ignore[arg-type]
        x, shares = _LADDERS * (_LADDERS + 1), [1 - model.odd_share, model.odd_share]
        stretch = (1 + 4 * model.distortion / model.theta_rot * x) ** 0.5
        levels = 2 * model.theta_rot * x / (1 + stretch)
        return cls(levels - levels[:, :1], np.array(shares))  # type: ignore[arg-type]

    def heat_capacity(self, T: Array) -> Float[Array, "species ..."]:
        """c_rot/k, with the axes of T last."""
        v = self.levels / jnp.asarray(T)[..., None, None, None]
        weights = (2 * _LADDERS + 1) * jnp.exp(-v)
        total, first, second = (jnp.sum(weights * v**power, axis=-1) for power in range(3))
        return jnp.moveaxis(
            jnp.sum(self.shares * (second / total - (first / total) ** 2), -1), -1, 0
        )
