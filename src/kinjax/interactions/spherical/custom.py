"""A potential that is the user's own function."""

from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
from jax import Array

from kinjax.core.frozen import Frozen, separated
from kinjax.core.model import parameter
from kinjax.core.ranges import FINITE
from kinjax.interactions.spherical.base import Potential


class CustomPotential(Potential):
    """Your own smooth ``function(r, **parameters)``: V/k in kelvin at ``r`` angstrom.

    Write it with ``jax.numpy``, for one distance. A parameter is a number, an array, or a pytree of
    them such as an Equinox network. Whatever else the function reads is taken as it is now. Reuse
    one function object, since each new one is compiled anew.

    >>> import jax.numpy as jnp
    >>> def born_mayer(r, A, b):
    ...     return A * jnp.exp(-b * r)
    >>> round(float(CustomPotential(born_mayer, {"A": 1e7, "b": 3.0})(4.0)), 2)
    61.44
    """

    function: Callable[..., Array] = eqx.field(static=True)
    parameters: Mapping[str, Any] = parameter(FINITE, arrays=True)
    frozen: Frozen = eqx.field(static=True, init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"function = {self.function!r} is not a function of r")
        numbers, rest = separated(self.parameters)
        object.__setattr__(self, "parameters", numbers)
        object.__setattr__(self, "frozen", Frozen(self.function, numbers, rest))

    def check_relations(self) -> None:
        self.frozen.check_shapes(self.parameters)

    def energy(self, r: Array) -> Array:
        return self.frozen(r, self.parameters)
