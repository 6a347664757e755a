"""What every interaction offers."""

from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from kinjax.core.model import Model


class Interaction(Model):
    """How two molecules act on each other: a `Potential`, a rigid shape or a surface."""

    #: The parameters at which a shape or a surface is a sphere, where those are known.
    round_at: ClassVar[dict[str, float] | None] = None

    def radial(self, r: Array) -> Array:
        """A spherical V/k of about the same size and depth, for the checks of a state's range."""
        return jnp.zeros_like(r)

    def as_numbers(self) -> Any:
        """The same curve with any grid among its leaves, so that a new grid compiles nothing."""
        return self
