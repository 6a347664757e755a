"""A pair's potential as a function of its `Pose`, in the two ways that surfaces are written."""

import abc
import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.core.model import AnyArray, Real, Scalar
from kinjax.core.modules import Inner
from kinjax.core.numerics.kernels import apart
from kinjax.interactions.poses import Geometry, Pose
from kinjax.interactions.sites.base import SitePotential, Sites, placed, total
from kinjax.interactions.spherical import Potential
from kinjax.interactions.surfaces import SoftBody, with_slopes


class Forces(Inner):
    """Both methods are elementwise."""

    @abc.abstractmethod
    def energy(self, pose: Pose) -> Array:
        """V/k."""

    @abc.abstractmethod
    def slopes(self, pose: Pose) -> Pose:
        """Its gradient in each vector."""

    def tabulated(self) -> "Forces":
        """The same, as fast as it can be in a long loop."""
        return self


class OfGeometry(Forces):
    """A spherical potential, or a surface of linear molecules."""

    one: Any
    other: Any  #: the second molecule's, if the two are soft bodies
    offsets: list[Scalar]  #: of their centres from the centres of mass, unless both are 0

    def _energy(self, geometry: Geometry) -> Array:
        if isinstance(self.one, SoftBody):
            return self.one.energy_with(self.other, self._centred(geometry))
        spherical = isinstance(self.one, Potential)
        return self.one.energy(jnp.sqrt(geometry.square) if spherical else geometry)

    def _centred(self, geometry: Geometry) -> Geometry:
        return geometry.moved(*self.offsets) if self.offsets else geometry

    def _slopes(self, geometry: Geometry) -> Geometry:
        if not isinstance(self.one, SoftBody):
            return with_slopes(self._energy, geometry)[1]
        centred, pull_back = jax.vjp(self._centred, geometry)
        return pull_back(self.one.slopes_with(self.other, centred)[1])[0]

    def energy(self, pose: Pose) -> Array:
        return self._energy(Geometry.of(pose))

    def slopes(self, pose: Pose) -> Pose:
        place, (one,), (two,) = pose
        square, first, second, axes = apart(OfGeometry._slopes, self, apart(Geometry.of, pose))
        push = 2 * square * place + first * one + second * two
        return Pose(push, (first * place + axes * two,), (second * place + axes * one,))


class OfSites(Forces):
    """A surface of sites, each of which lies so far along each axis of its molecule."""

    potential: SitePotential
    first: Float[AnyArray, "site axis"]
    second: Float[AnyArray, "site axis"]

    def _sites(self, pose: Pose) -> tuple[Sites, Sites]:
        return placed(self.first, pose.first), pose.place[:, None] + placed(
            self.second, pose.second
        )

    def energy(self, pose: Pose) -> Array:
        return self.potential.energy(*self._sites(pose))

    def slopes(self, pose: Pose) -> Pose:
        def of_axes(arms: Any, sites: Sites) -> tuple[Array, ...]:
            rows, columns = map(range, arms.shape)
            return tuple(total(arms[i, k] * sites[:, i] for i in rows) for k in columns)

        def gathered(first: Any, second: Any, one: Sites, other: Sites) -> Pose:
            push = total(other[:, i] for i in range(len(second)))
            return Pose(push, of_axes(first, one), of_axes(second, other))

        slopes = self.potential.slopes(*apart(OfSites._sites, self, pose))
        return apart(gathered, self.first, self.second, *slopes)

    def tabulated(self) -> "OfSites":
        return dataclasses.replace(self, potential=self.potential.tabulated())


class Scaled(Forces):
    """With all lengths and all energies multiplied."""

    plain: Forces
    size: Real
    depth: Real

    def _shrunk(self, pose: Pose) -> Pose:
        return pose._replace(place=pose.place * jnp.reciprocal(self.size))

    def energy(self, pose: Pose) -> Array:
        return self.plain.energy(self._shrunk(pose)) * self.depth

    def slopes(self, pose: Pose) -> Pose:
        slopes = self._shrunk(self.plain.slopes(self._shrunk(pose)))
        return jax.tree.map(functools.partial(jnp.multiply, self.depth), slopes)

    def tabulated(self) -> "Scaled":
        return dataclasses.replace(self, plain=self.plain.tabulated())
