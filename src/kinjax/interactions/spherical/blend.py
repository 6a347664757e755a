"""The unlike pair of two wells of different forms: the mean of their shapes."""

from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Model, Real, Scalar, parameter
from kinjax.core.numerics.roots import bracketed_root
from kinjax.core.ranges import ENERGY, LENGTH, POSITIVE
from kinjax.core.tracing import eager_if_concrete, memoize, stack, take
from kinjax.interactions.spherical.base import Potential, reduce_stack
from kinjax.interactions.spherical.forms import HardSphere, InversePower
from kinjax.interactions.spherical.landmarks import landmarks
from kinjax.interactions.spherical.polar import Stockmayer

#: In units of r_min, where the wall is looked for.
_INWARD = np.linspace(1.0, 0.02, 99)


class _Well(Model):
    """A reduced potential, and where its minimum lies in its own units."""

    shape: Potential
    position: Scalar = parameter(POSITIVE)
    depth: Scalar = parameter(POSITIVE)


class MeanWell(Potential):
    """The mean of two wells' shapes, each first scaled to this position and depth."""

    wells: tuple[_Well, _Well]
    r_min: Scalar = parameter(LENGTH)
    epsilon: Scalar = parameter(ENERGY)
    length_field: ClassVar = "r_min"
    energy_field: ClassVar = "epsilon"

    def energy(self, r: Array) -> Array:
        first, second = (
            well.shape.energy(r * (well.position / self.r_min)) / well.depth for well in self.wells
        )
        return self.epsilon * (first + second) / 2

    @property
    def humps(self) -> int:  # type: ignore[override]
        return min(sum(well.shape.humps for well in self.wells), Potential.humps)

    def well(self) -> tuple[Real, Real]:
        return self.r_min, self.epsilon


class Blend(Potential):
    """A `MeanWell` as a gas states it: the potentials that give its shape, a size and a depth.

    The size is ``r_min``, or else ``sigma``, at which V is zero. The sizes and depths of ``first``
    and ``second`` do not matter.
    """

    first: Potential = eqx.field(metadata={"prefix": "first/"})
    second: Potential = eqx.field(metadata={"prefix": "second/"})
    epsilon: Scalar = parameter(ENERGY)
    r_min: Scalar = parameter(LENGTH, default=None)
    sigma: Scalar = parameter(LENGTH, default=None)
    energy_field: ClassVar = "epsilon"

    def __post_init__(self) -> None:
        if (self.sigma is None) == (self.r_min is None):
            raise ValueError("a Blend takes one size: sigma or r_min")
        for one in (self.first, self.second):
            unfit = isinstance(one, HardSphere | InversePower | Stockmayer)
            if unfit or not isinstance(one, Potential):
                raise ValueError(f"a Blend takes two spherical potentials with wells, not {one!r}")

    @property
    def length_field(self) -> str:  # type: ignore[override]
        return "r_min" if self.sigma is None else "sigma"

    @property
    def humps(self) -> int:  # type: ignore[override]
        return min(self.first.humps + self.second.humps, Potential.humps)

    def _shape(self) -> MeanWell:
        """With unit size and depth. This may be a stack."""
        if np.ndim(self.epsilon) == 0:
            return take(stack([self])._shape(), 0)
        wells = tuple(well_of(reduce_stack(one)[2]) for one in (self.first, self.second))
        ones = np.ones(np.shape(self.epsilon))
        return MeanWell.unchecked(wells=wells, r_min=ones, epsilon=ones)

    def as_numbers(self) -> MeanWell:
        shape = self._shape()
        r_min = self.r_min if self.sigma is None else self.sigma / _zero_of(shape)
        return shape.with_fields(r_min=r_min, epsilon=self.epsilon)

    def sized_by(self, field: str) -> "Blend":
        """The same curve with "sigma" or "r_min" as its size."""
        r_min = self.as_numbers().r_min
        if field == "r_min":
            return self.with_fields(r_min=r_min, sigma=None)
        return self.with_fields(r_min=None, sigma=r_min * _zero_of(self._shape()))

    def energy(self, r: Array) -> Array:
        return self.as_numbers().energy(r)

    def well(self) -> tuple[Real, Real]:
        return self.as_numbers().well()

    def reduced(self) -> tuple[Real, Real, Any]:
        return self.as_numbers().reduced()


@memoize(64)
def _zero_of(shape: MeanWell) -> Real:
    found = _zero(shape) if np.ndim(shape.r_min) == 0 else jax.vmap(_zero)(shape)
    return np.asarray(found)[()] if is_concrete(found) else found


@quick_jit()
def _zero(shape: MeanWell) -> Array:
    """The first one on the way in from the minimum."""
    radii = jnp.asarray(_INWARD)
    wall = jnp.argmax(shape.energy(radii) > 0)
    return bracketed_root(_energy, shape, radii[wall], radii[wall - 1])


def _energy(r: Array, shape: MeanWell) -> Array:
    return shape.energy(r)


def well_of(shape: Potential) -> _Well:
    """The deepest well. Under a trace the depth is NaN if there is none, and so is the blend."""
    with eager_if_concrete(shape):
        found = shape.well()
        if found is None:
            marks = jax.vmap(landmarks)(shape)
            if is_concrete(marks) and not np.all(marks.has_well):
                raise ValueError(
                    f"a {type(shape).__name__} without a well has no position and depth for a "
                    "rule to combine: give the potential of each of its pairs in unlike"
                )
            found = marks.r_min, jnp.where(marks.has_well, marks.depth, jnp.nan)
        position, depth = map(np.asarray, found) if is_concrete(found) else found
    return _Well.unchecked(shape=shape, position=position, depth=depth)
