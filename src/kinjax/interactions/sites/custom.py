"""A user's function of the places of two molecules' sites."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.frozen import Frozen
from kinjax.core.model import parameter
from kinjax.core.ranges import FINITE, as_real
from kinjax.interactions.sites.base import (
    POSITION,
    SitePotential,
    Sites,
    SiteSurface,
    checked_positions,
    split,
)


class CustomSites(SiteSurface):
    """Your own ``function(first, second, **parameters)``, which gives V/k in kelvin.

    ``first`` and ``second`` are the sites of the two molecules, each of shape (site, 3) in
    angstrom. ``positions`` places them in the frame of the molecule's `kinjax.Rotor`. For two
    unlike molecules, ``first_sites`` says how many of them belong to the first. Write the function
    with ``jax.numpy``. It needs a repulsive core, and may depend only on how the sites lie
    relative to each other.

    >>> def repulsion(first, second, size):
    ...     return jnp.sum(100 * (size**2 / jnp.sum((first[:, None] - second) ** 2, -1)) ** 6)
    >>> surface = CustomSites(repulsion, [[0, 0, 0], [1, 0, 0], [0, 1, 0]], {"size": 3.0})
    """

    function: Callable[..., Array] = eqx.field(static=True)
    positions: Any = parameter(POSITION, arrays=True)
    parameters: Mapping[str, Any] = parameter(FINITE, arrays=True)
    first_sites: int | None = eqx.field(static=True, default=None)
    frozen: Frozen = eqx.field(static=True, init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"function = {self.function!r} is not a function of two sets of sites")
        if not isinstance(self.parameters, Mapping) or not self.parameters:
            raise ValueError("parameters must be a dict with at least one named number")
        numbers = {name: as_real(name, value, "") for name, value in self.parameters.items()}
        object.__setattr__(self, "positions", checked_positions(self.positions))
        object.__setattr__(self, "parameters", numbers)
        frozen = Frozen(functools.partial(_spread, self.function), self._example())
        object.__setattr__(self, "frozen", frozen)

    def _example(self) -> dict[str, Any]:
        sites = split(np.zeros(np.shape(self.positions)), self.first_sites)
        return {"sites": sites, "parameters": self.parameters}

    def check_relations(self) -> None:
        self.frozen.check_shapes(self._example())

    def of_pair(self) -> SitePotential:
        return _Custom(*split(self.positions, self.first_sites), dict(self.parameters), self.frozen)


def _spread(function: Callable[..., Array], _: Array, sites: Any, parameters: Any) -> Array:
    return function(*sites, **parameters)


class _Custom(SitePotential):
    parameters: dict[str, Any]
    frozen: Frozen = eqx.field(static=True)

    def energy(self, one: Sites, other: Sites) -> Array:
        @functools.partial(jnp.vectorize, signature="(i,3),(j,3)->()")
        def at(*sites: Array) -> Array:
            return self.frozen(jnp.zeros(()), {"sites": sites, "parameters": self.parameters})

        return at(*(jnp.moveaxis(sites, (0, 1), (-1, -2)) for sites in (one, other)))
